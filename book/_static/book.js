// Follow a link into a fold.
function revealTarget() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (!target) return;
  for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
  (target.closest("tr") ?? target).scrollIntoView({ behavior: "instant" });
}

// An inline formula cannot wrap, so one that is wider than its line scrolls in a box of its own.
function containFormulas(formulas) {
  const inline = formulas.filter((formula) => formula.matches("span"));
  const wide = inline.map((formula) => {
    const line = formula.closest("p, li, figcaption, summary");
    const width = formula.querySelector("mjx-math")?.getBoundingClientRect().width;
    return line !== null && line.clientWidth > 0 && width > line.clientWidth;
  });
  inline.forEach((formula, i) => formula.classList.toggle("wide", wide[i]));
}

// A box that scrolls sideways has a shadow on each side where there is more to see.
const SCROLLERS = "div.math > mjx-container, span.wide, pre, .pst-scrollable-table-container, .frames, .chapter-map, .guarantees td";
function markScrollers(boxes) {
  const hidden = boxes.map((box) => [box.scrollLeft, box.scrollWidth - box.clientWidth - box.scrollLeft]);
  boxes.forEach((box, i) => {
    box.classList.toggle("more-left", hidden[i][0] > 2);
    box.classList.toggle("more-right", hidden[i][1] > 2);
  });
}

function fitToWidth(part = document.querySelector("main")) {
  const shown = (selector) => [...part.querySelectorAll(selector)].filter(Formulas.isUnfolded);
  containFormulas(shown(".math"));
  markScrollers(shown(SCROLLERS));
}

// A tap shows a shrunken figure at its full size, about the point that was tapped.
addEventListener("click", ({ target, offsetX }) => {
  const frames = target.closest(".frames");
  if (!frames || !target.matches("img")) return;
  const share = offsetX / target.clientWidth;
  frames.classList.toggle("enlarged");
  frames.scrollLeft = share * target.clientWidth - frames.clientWidth / 2;
  markScrollers([frames]);
});

// A link to a result or an equation shows it, under the pointer or the keyboard's focus.
const preview = Object.assign(document.createElement("div"), { id: "preview", role: "tooltip", hidden: true });
let statements, previewed;
async function showPreview({ target }) {
  if (preview.contains(target)) return;
  const link = target.closest?.("article a[href*='#']:not(.headerlink)");
  if (link === previewed) return;
  previewed?.removeAttribute("aria-describedby");
  [previewed, preview.hidden] = [link, true];
  if (!link?.pathname.includes("/notebooks/")) return;
  await (statements ??= new Promise((onload) => {
    const src = `${document.documentElement.dataset.content_root}statements.js`;
    document.head.append(Object.assign(document.createElement("script"), { src, onload }));
  }));
  const statement = STATEMENTS[`notebooks/${link.pathname.split("/").at(-1)}${link.hash}`];
  if (!statement || link !== previewed) return;
  MathJax.typesetClear?.([preview]);
  Object.assign(preview, { innerHTML: statement, hidden: false });
  document.querySelector("article").append(preview);
  link.setAttribute("aria-describedby", preview.id);
  await Formulas.typeset([...preview.querySelectorAll(".math")]);
  const { left, top, bottom } = link.getBoundingClientRect();
  const fitsBelow = bottom + preview.offsetHeight < innerHeight;
  preview.style.left = `${Math.max(0, Math.min(left, innerWidth - preview.offsetWidth - 16))}px`;
  preview.style.top = `${fitsBelow ? bottom : Math.max(0, top - preview.offsetHeight)}px`;
}
addEventListener("mouseover", showPreview);
addEventListener("focusin", showPreview);
addEventListener("focusout", ({ target }) => target === previewed && !preview.matches(":hover") && showPreview({ target: document }));
addEventListener("keydown", ({ key }) => key === "Escape" && (preview.hidden = true));
addEventListener("wheel", ({ target }) => preview.contains(target) || (preview.hidden = true), { passive: true });

// A browser shows a linked notebook as JSON, and from disk it ignores `download` and forbids
// fetching. So the button loads a script that calls this function.
function saveFile(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}
addEventListener("click", (event) => {
  const button = event.target.closest("a.btn-download-workbook");
  if (!button) return;
  event.preventDefault();
  document.head.append(Object.assign(document.createElement("script"), { src: `${button.href}.js` }));
});

// A long table gets a box that keeps only the rows with all the words typed in it.
addEventListener("DOMContentLoaded", () => {
  for (const block of document.querySelectorAll(".filtered")) {
    const rows = [...block.querySelectorAll("tbody tr")];
    const texts = rows.map((row) => row.textContent.toLowerCase());
    const placeholder = "Filter by name, id, chapter or assumption";
    const box = Object.assign(document.createElement("input"), { type: "search", placeholder });
    box.ariaLabel = placeholder;
    box.addEventListener("input", () => {
      const words = box.value.toLowerCase().split(/\s+/);
      rows.forEach((row, i) => (row.hidden = !words.every((word) => texts[i].includes(word))));
    });
    block.prepend(box);
  }
});

// Paper is white, whatever the theme on the screen. It has the proofs, but gives no answer away.
const settings = document.documentElement.dataset;
addEventListener("beforeprint", () => {
  const theme = settings.theme;
  settings.theme = "light";
  const folds = [...document.querySelectorAll("article details:not([open], .hide, .solution)")];
  const proofs = folds.filter((fold) => !fold.closest("#exercises"));
  proofs.forEach((fold) => (fold.open = true));
  const restore = () => {
    settings.theme = theme;
    proofs.forEach((fold) => (fold.open = false));
  };
  addEventListener("afterprint", restore, { once: true });
});

addEventListener("hashchange", revealTarget);
addEventListener("DOMContentLoaded", revealTarget);
addEventListener("resize", () => fitToWidth());
addEventListener("toggle", ({ target }) => target.open && fitToWidth(target), true);
addEventListener("scroll", ({ target }) => target.matches?.(SCROLLERS) && markScrollers([target]), true);
addEventListener("typeset", ({ detail }) => {
  const shown = detail.filter(Formulas.isUnfolded);
  containFormulas(shown);
  markScrollers([...new Set(shown.map((formula) => formula.firstElementChild?.closest(SCROLLERS)).filter(Boolean))]);
});
Formulas.first.then(revealTarget);
Formulas.laidOut.then(() => fitToWidth());
