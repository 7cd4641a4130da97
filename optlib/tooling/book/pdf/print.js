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

function fitToWidth() {
  shrink(all("span.math > mjx-container"), (formula) => {
    const line = formula.closest("p, li, figcaption, h1, h2, h3, div");
    return line.clientWidth / box(formula).width;
  });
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
  box(document.body); // a layout starts the loading of the fonts
  await document.fonts.ready;
  fitToWidth();
  keepShortBlocksWhole();
  keepEndingsTogether();
}
