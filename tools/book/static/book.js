// Whatever scrolls sideways must take the focus, or a keyboard could not scroll it.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const article = document.querySelector(".bd-article");
  if (!article) return; // the search page
  const boxes = article.querySelectorAll(
    "pre, .math, .output, .pst-scrollable-table-container, dt.sig",
  );
  const observer = new ResizeObserver((changes) => {
    for (const { target } of changes) {
      const scrolls = getComputedStyle(target).overflowX === "auto";
      if (scrolls && target.scrollWidth > target.clientWidth) target.tabIndex = 0;
      else target.removeAttribute("tabindex");
    }
  });
  for (const box of boxes) observer.observe(box);

  // A formula in a sentence cannot break, so one that is too long gets its own line.
  const formulas = [...article.querySelectorAll("span.math")];
  new ResizeObserver(() => {
    const tooLong = formulas.map((formula) => {
      const line = formula.closest("p, li, dd, dt, td, th, div");
      return formula.firstElementChild?.offsetWidth > line.clientWidth;
    });
    formulas.forEach((formula, k) => formula.classList.toggle("mdbp-long", tooLong[k]));
  }).observe(article);
});

// Some hosts would show a notebook as text, where the reader asked to save it.
addEventListener("DOMContentLoaded", () => {
  for (const link of document.querySelectorAll("a.btn-download-source-button")) {
    link.download = "";
    link.removeAttribute("target");
  }
});
