// Paper has no menu, and the copy of a formula for screen readers would be printed as hidden text.
window.MathJax = {
  ...window.MathJax,
  startup: { typeset: false },
  options: { enableMenu: false, menuOptions: { settings: { assistiveMml: false } } },
  chtml: { matchFontHeight: false },
};

const MILLIMETRE = 96 / 25.4;
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const box = (element) => element.getBoundingClientRect();

// Measure everything before changing anything, since each change costs a layout.
function shrink(elements, scaleOf) {
  const scales = elements.map(scaleOf);
  elements.forEach((element, i) => scales[i] < 1 && (element.style.zoom = 0.99 * scales[i]));
}

// A line may break on either side of a formula, which would leave a full stop alone on the next.
function attachPunctuation(formula) {
  const { previousSibling: before, nextSibling: after } = formula;
  const closing = after?.data?.match(/^[-.,;:?!)”]+/);
  if (closing) formula.append(after.splitText(closing[0].length).previousSibling);
  if (before?.data?.endsWith("(")) formula.prepend(before.splitText(before.length - 1));
}

// MathJax sets a formula as one block. As a row of terms, it can wrap before a sign.
function breakIntoTerms(formula) {
  const terms = [];
  for (const symbol of [...formula.children]) {
    if (!terms.length || symbol.matches('mjx-mo:is([space="3"], [space="4"])')) {
      terms.push(document.createElement("mjx-term"));
    }
    terms.at(-1).append(symbol);
  }
  formula.replaceChildren(...terms);
  formula.classList.add("wraps");
}

function fitToWidth() {
  const room = (formula) => formula.closest("p, li, figcaption, h1, h2, h3, div").clientWidth / box(formula).width;
  all("span.math mjx-math").filter((formula) => room(formula) < 1.05).forEach(breakIntoTerms);
  shrink(all("mjx-term"), room);
  shrink(all("div.math > mjx-container"), (formula) => {
    const line = formula.parentElement;
    return line.clientWidth / line.scrollWidth;
  });
  shrink(all("table"), (table) => table.parentElement.clientWidth / box(table).width);
}

// A block that may not be broken leaves a gap before it, so only short ones are kept whole.
function keepShortBlocksWhole() {
  const short = all("pre, blockquote, table, .entry").filter((block) => box(block).height < 50 * MILLIMETRE);
  short.forEach((block) => block.classList.add("whole"));
}

// The last page of a chapter gets at least this much of it, in place of a few stray lines.
const ENDING = 55 * MILLIMETRE;
const LEADS_ON = "h2, h3, .exercise-line, :has(+ div.math)";

function keepEndingsTogether() {
  const endings = all("article").map((article) => {
    const reach = (block) => box(article).bottom - box(block).top;
    const blocks = [...article.children];
    let first = blocks.findLastIndex((block) => reach(block) >= ENDING);
    while (first > 0 && blocks[first - 1].matches(LEADS_ON)) first--;
    if (first > 0 && reach(blocks[first]) < 2.2 * ENDING) return { blocks: blocks.slice(first) };
    // It ends in a long table or list, which must be broken somewhere.
    const rows = [...blocks, ...all("tr, li", article)];
    return { rows: rows.filter((row) => reach(row) < ENDING) };
  });
  for (const { blocks, rows } of endings) {
    rows?.forEach((row) => row.classList.add("whole", "with-previous"));
    if (blocks) {
      const ending = Object.assign(document.createElement("div"), { className: "whole" });
      blocks[0].before(ending);
      ending.append(...blocks);
    }
  }
}

async function layOut() {
  await MathJax.startup.promise;
  await MathJax.typesetPromise(all(".math"));
  all("span.math").forEach(attachPunctuation);
  box(document.body); // a layout starts the loading of the fonts
  await document.fonts.ready;
  fitToWidth();
  keepShortBlocksWhole();
  keepEndingsTogether();
}
