"""Everything that is asked of a page. `faults` returns what it fails, by check."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import yaml
from axe_playwright_python.sync_playwright import Axe

from tools.notebooks import ROOT

BUDGET = 2_000_000  # bytes in a page, besides the shared scripts and styles
PHONE = {"width": 360, "height": 740}

UNRENDERED = r"""(article) => {
  const found = [...article.querySelectorAll(`mjx-merror, .problematic, .system-message,
    .xref.myst, .math:not(:has(mjx-container)), mjx-mtext[style*="red"],
    .myst :is(.katex-error, [class*="text-red-"])`)];
  const raw = /\$\S[^$]*\$|\$\$|\\[a-zA-Z([]|:::|```|\w\*\*|\{[a-z:-]+\}$|\]\(\S+\)/;
  const literal = "pre, code, script, style, .math, .katex, .sig";
  const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const node = walker.currentNode;
    if (!node.parentElement.closest(literal) && raw.test(node.data)) found.push(node);
  }
  const whole = (node) => node.closest?.(".math") ?? node;
  return found.map((node) => whole(node).textContent.slice(0, 200));
}"""

WITHOUT_ALT = """() => [...document.querySelectorAll("article :is(img, figure svg)")]
  .filter((picture) => {
    const alt = picture.getAttribute("alt") ?? picture.ariaLabel ?? "";
    const caption = picture.closest("figure")?.querySelector("figcaption");
    return alt.split(" ").length < 6 || alt === caption?.textContent;
  }).map((picture) => picture.getAttribute("alt") ?? picture.outerHTML.slice(0, 80))"""

# Code, tables and formulas may scroll in their own boxes. Nothing else may stick out.
TOO_WIDE = """() => {
  const edge = document.documentElement.clientWidth + 1;
  const found = document.documentElement.scrollWidth > edge ? ["the page"] : [];
  const visit = (element) => {
    const style = getComputedStyle(element);
    if (style.display === "none" || element.matches("svg *, mjx-container *")) return;
    if (style.overflowX === "auto" && !element.querySelector("figure, h1, h2")) {
      if (element.getBoundingClientRect().right <= edge) return;
    }
    const spills = style.overflowX !== "visible" || !element.children.length;
    const box = element.getBoundingClientRect();
    const right = Math.max(box.right, spills ? box.left + element.scrollWidth : 0);
    if (right > edge) found.push(element.outerHTML.slice(0, 200));
    else [...element.children].forEach(visit);
  };
  visit(document.querySelector("article"));
  return found;
}"""

# Black ink needs a white ground: the picture's own, or the nearest one behind it.
DIMMED = """() => [...document.querySelectorAll("article :is(img, figure svg)")]
  .filter((picture) => {
    let ground = "";
    for (let at = picture; at; at = at.parentElement) {
      const { filter, backgroundColor } = getComputedStyle(at);
      if (filter !== "none") return true;
      if (!ground && backgroundColor.startsWith("rgb(")) ground = backgroundColor;
    }
    return ground !== "rgb(255, 255, 255)";
  }).map((picture) => picture.getAttribute("alt") ?? picture.ariaLabel)"""

# A <details> opens without scripts, so it may be shut.
UNSEEN = """() => [...document.querySelectorAll("article :is(figure, div.admonition)")]
  .filter((box) => {
    const part = box.matches("figure")
      ? box.querySelector("img, svg") : box.lastElementChild;
    return !part?.checkVisibility({ opacityProperty: true, visibilityProperty: true })
      || part.naturalWidth === 0 || part.getBoundingClientRect().height < 10;
  }).map((box) => box.textContent.slice(-100))"""

# axe is slow for each element. So drop MathJax's insides, which are not ours, and keep
# one token of highlighted code for each colour on each ground.
THIN = """() => {
  const formulas = [...document.querySelectorAll("mjx-math")];
  const sizes = formulas.map((formula) => formula.getBoundingClientRect());
  formulas.forEach((formula, k) => {
    const style = `display:inline-block;width:${sizes[k].width}px;height:1em`;
    formula.parentElement.innerHTML = `<span style="${style}"></span>`;
  });
  const seen = new Set();
  for (const token of document.querySelectorAll(".highlight pre > span")) {
    const ground = token.closest(".cell_input, .output, .admonition")?.className;
    if (seen.has(ground + token.className)) token.replaceWith(token.textContent);
    seen.add(ground + token.className);
  }
  document.body.normalize();
}"""

SETTLE = """async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
}"""


def book_pages():
    """Return the name of every page, in the order of the table of contents."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    return [toc["root"], *(c["file"] for p in toc["parts"] for c in p["chapters"])]


def _file(url):
    return Path(url2pathname(urlsplit(url).path))


@cache
def _ids(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


def _broken_links(page):
    for url in set(page.evaluate("[...document.links].map((link) => link.href)")):
        if url.startswith("file:"):
            path, anchor = _file(url), unquote(urlsplit(url).fragment)
            if not path.is_file() or (anchor and anchor not in _ids(path)):
                yield url


def _axe(page, **options):
    options |= {"resultTypes": ["violations"], "preload": False}
    results = Axe().run(page, "article", options)
    for violation in results.response["violations"]:
        if violation["impact"] in ("serious", "critical"):
            for node in violation["nodes"][:3]:
                yield f"{violation['id']}: {node['html']:.150} {node['failureSummary']}"


def _stuck_figures(page):
    """Work each control by keyboard, and name those that change nothing."""
    for figure in page.locator(".mdbp-live, .mdbp-explore").all():
        state = """async (figure) => {
          const image = figure.querySelector("img");
          await image?.decode();
          return image?.src ?? figure.querySelector(".mdbp-right").innerText;
        }"""
        controls = figure.locator("input[type=range], .mdbp-handle").all()
        for control in controls or [figure]:
            seen = {figure.evaluate(state)}
            control.focus()
            if control.evaluate("(c) => c.tabIndex >= 0 && c.matches(':focus')"):
                for key in ("ArrowUp", "ArrowDown", "ArrowDown"):
                    page.keyboard.press(key)
                    seen.add(figure.evaluate(state))
            if len(seen) == 1:
                yield figure.text_content()[-100:]


def _unfold(page):
    """Open every fold by keyboard, and return the solutions that were not folded."""
    spoilers = page.locator(".solution:not(.toggle-hidden)").all_inner_texts()
    for button in page.locator("button.toggle-button").all():
        button.press("Enter")
    page.evaluate("document.querySelectorAll('details').forEach((d) => d.open = true)")
    return [text[:60] for text in spoilers]


def _open(browser, path, found, **options):
    page = browser.new_page(viewport=PHONE, reduced_motion="reduce", **options)
    page.set_default_timeout(120_000)

    def block(route):
        found["network"].append(route.request.url)
        route.abort()

    def failed(request):
        if request.url.startswith("file:") and request.failure != "csp":  # scripts off
            found["files"].append(request.url)

    page.route(re.compile("^https?:"), block)
    page.on("requestfailed", failed)
    page.on("pageerror", lambda error: found["script"].append(str(error)))
    page.goto(path.as_uri())
    return page


def faults(browser, path):
    """Load a page at phone width, with scripts and without, and run every check."""
    found = {"network": [], "files": [], "script": []}
    with _open(browser, path, found) as page:
        page.add_style_tag(content="* { transition: none !important }")
        page.evaluate(SETTLE)
        found["spoilers"] = _unfold(page)
        page.evaluate(SETTLE)
        found["folded"] = page.evaluate(UNSEEN)
        found["markup"] = page.locator("article").evaluate(UNRENDERED)
        found["links"] = list(_broken_links(page))
        found["alt"] = page.evaluate(WITHOUT_ALT)
        found["width"] = page.evaluate(TOO_WIDE)
        found["live"] = list(_stuck_figures(page))
        page.evaluate(THIN)
        found["axe"] = list(_axe(page))
        page.evaluate("document.documentElement.dataset.theme = 'dark'")
        found["dark"] = [*page.evaluate(DIMMED), *_axe(page, runOnly="color-contrast")]
        sources = page.evaluate(
            "[...document.querySelectorAll('[src]')]"
            ".map((e) => e.src).filter((url) => url.startsWith('file:'))"
        )
    own = {path, *(_file(url) for url in sources if "/_static/" not in url)}
    size = sum(file.stat().st_size for file in own if file.is_file())
    found["size"] = [f"{size} bytes"] * (size > BUDGET)
    with _open(browser, path, found, java_script_enabled=False) as page:
        found["still"] = page.evaluate(UNSEEN)
    return {check: list_ for check, list_ in found.items() if list_}
