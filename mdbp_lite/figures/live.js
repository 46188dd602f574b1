// Shows the stored frame that the sliders of the enclosing figure select.
{
  const figure = document.currentScript.parentElement;
  const image = figure.querySelector("img");
  const stored = figure.querySelector('script[type="application/json"]');
  const frames = JSON.parse(stored.textContent).map((url) => url ?? image.src);
  const sliders = [...figure.querySelectorAll("input")];
  const update = () => {
    let index = 0;
    for (const slider of sliders) {
      const texts = JSON.parse(slider.dataset.texts);
      index = index * texts.length + slider.valueAsNumber;
      slider.nextElementSibling.textContent = texts[slider.value];
      slider.setAttribute("aria-valuetext", texts[slider.value]);
    }
    image.src = frames[index];
  };
  for (const slider of sliders) {
    slider.disabled = false;
    slider.addEventListener("input", update);
  }
  update();
}
