// Search the passages of the book. Each is [anchor, title, text], and perhaps another text to show.
// A paragraph has no title, and a heading no text.
(() => {
  const FORMULA = /(\\\(.*?\\\))/;
  const SMALL_WORDS = /^(an?|and|for|in|is|of|on|the|to|what)$/;
  const fold = (text) => text.toLowerCase().normalize("NFD").replace(/[\u0300-\u036f]/g, "").replaceAll("ł", "l");
  const words = (text) => fold(text).replace(/['’]s\b/g, "").match(/\d+(?:\.\d+)*|\p{L}+/gu) ?? [];
  const spaced = (text) => ` ${words(text.split(FORMULA).filter((_, i) => i % 2 === 0).join(" ")).join(" ")} `;
  // A word finds those that it begins, but a number or a letter only itself.
  const needle = (word) => (/^\d|^..?$/.test(word) ? ` ${word} ` : ` ${word.replace(/(?<=...[^s])(ies|s)$/, "")}`);
  const weight = (page) => (page.startsWith("notebooks/") ? 1 : page.startsWith("reference/") ? 0.4 : 0.7);

  function find(query, needles) {
    const phrase = needles.length > 1 ? ` ${words(query).join(" ")} ` : needles[0];
    const has = (text) => needles.every((each) => text.includes(each));
    return Object.entries(PASSAGES).flatMap(([page, passages]) => {
      let section = "";
      const hits = passages.flatMap(([anchor, title, text, shown], place) => {
        if (!text) section = title;
        const [name, body] = [spaced(title), spaced(text)];
        if (!has(name + body)) return [];
        const named = name.startsWith(phrase) ? 16 : name.includes(phrase) ? 12 : has(name) ? 6 : 0;
        const score = anchor.toLowerCase() === query.toLowerCase() && /[\d-]/.test(query) ? 100 : named + 2 * body.includes(phrase);
        return [{ page, anchor, score, title: title || section, text: shown || text || passages[place + 1]?.[2] || "" }];
      });
      // A page that keeps returning to a word is about it. That does not hold for a number.
      const theme = /\d/.test(query) ? 1 : 3 * Math.log(1 + hits.length);
      const isNew = (hit, i) => hit.score >= 100 || hits.findIndex((other) => other.text === hit.text) === i;
      return hits.sort((one, other) => other.score - one.score).filter(isNew).map((hit) => ({ ...hit, home: passages[0][1], score: weight(page) * (hit.score + theme) }));
    }).sort((one, other) => other.score - one.score);
  }

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  // Some forty words around the first match, with the matches marked and the formulas whole.
  function excerpt(text, needles) {
    const pieces = text.split(FORMULA).flatMap((part, i) => (i % 2 ? [part] : part.match(/\s*\S+\s*|\s+/g) ?? []));
    const matches = (piece) => needles.some((each) => spaced(piece).includes(each));
    const start = pieces.length > 45 ? Math.max(pieces.findIndex(matches) - 12, 0) : 0;
    const shown = pieces.slice(start, start + 45).flatMap((piece) => {
      if (FORMULA.test(piece)) return element("span", { className: "math" }, piece);
      const [, before, word, after] = piece.match(/^(\s*)(.*?)(\s*)$/);
      return matches(word) ? [before, element("mark", { className: "highlighted" }, word), after] : piece;
    });
    return [start ? "… " : "", ...shown, pieces.length > start + 45 ? "…" : ""];
  }

  const query = (new URLSearchParams(location.search).get("q") ?? "").trim();
  document.querySelectorAll("input[name=q]").forEach((input) => (input.value = query));
  const telling = words(query).filter((word) => !SMALL_WORDS.test(word));
  const needles = (telling.length ? telling : words(query)).map(needle);
  const hits = needles.length ? find(query, needles) : [];
  const marked = [...needles.map((each) => each.trim()), ...query.split(/\s+/).filter((word) => fold(word) !== word.toLowerCase())];
  const highlight = `?highlight=${encodeURIComponent(marked.filter((word) => word.length > 2).join(" "))}`;
  const count = hits.length === 1 ? "One passage has" : `${hits.length || "No"} passages have`;
  const list = element("ul", { className: "search" });
  const more = element("button", { className: "btn btn-outline-primary", onclick: showMore }, "More");

  function showMore() {
    for (const { page, anchor, title, text, home, score } of hits.splice(0, 30)) {
      const link = element("a", { href: `${page}${score < 100 ? highlight : ""}#${anchor}` }, ...excerpt(title, needles));
      const context = element("p", { className: "context" }, ...excerpt(text, needles));
      list.append(element("li", {}, link, element("small", {}, home), context));
    }
    more.hidden = !hits.length;
    Formulas.typeset([...list.querySelectorAll(".math")]);
  }

  if (!query) return;
  document.getElementById("search-results").append(element("p", { role: "status" }, `${count} “${query}”.`), list, more);
  showMore();
})();
