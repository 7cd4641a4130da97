// Typeset a deck, shrink each slide that is too full, and then hand it to reveal.js.
const [WIDTH, HEIGHT] = [1280, 720];

function overflows(body) {
  const boxes = [body, ...body.querySelectorAll("div.math, pre")];
  return body.scrollHeight > body.clientHeight || boxes.some((box) => box.scrollWidth > box.clientWidth);
}

function shrinkToFit() {
  let full = [...document.querySelectorAll(".body")];
  for (let size = 1; size > 0.3 && (full = full.filter(overflows)).length; size *= 0.95) {
    full.forEach((body) => (body.style.fontSize = `${0.95 * size}em`));
  }
}

window.MathJax = {
  options: { menuOptions: { settings: { inTabOrder: false } } },
  startup: {
    async pageReady() {
      document.body.classList.add("measuring");
      await MathJax.startup.defaultPageReady();
      document.body.offsetHeight; // so that the fonts are asked for
      await document.fonts.ready;
      shrinkToFit();
      document.body.classList.remove("measuring");
      await Reveal.initialize({
        width: WIDTH,
        height: HEIGHT,
        margin: 0.02,
        center: false,
        controlsLayout: "edges",
        display: "flex",
        hash: true,
        slideNumber: "c/t",
        transition: "none",
        scrollActivationWidth: null,
        pdfSeparateFragments: false,
      });
    },
  },
};

// After a drag, the arrow keys turn the slides again.
addEventListener("pointerup", ({ target }) => target.matches("input") && setTimeout(() => target.blur()));
