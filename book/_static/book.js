// Sliders, figures that can be enlarged, and tables that fit a phone.

function startSlider(box) {
  const frames = JSON.parse(box.dataset.frames);
  const inputs = [...box.querySelectorAll("input")];
  const image = box.querySelector("img");
  const draw = () => {
    let place = 0;
    for (const input of inputs) {
      const values = JSON.parse(input.dataset.values);
      place = place * values.length + input.valueAsNumber;
      input.nextElementSibling.value = values[input.value];
      input.setAttribute("aria-valuetext", values[input.value]);
    }
    image.src = image.parentElement.href = frames[place];
  };
  box.loaded = frames.map((src) => Object.assign(new Image(), { src }));
  box.addEventListener("input", draw);
  // The theme turns the page on an arrow key.
  box.addEventListener("keydown", (event) => event.stopPropagation());
  draw();
}

function makeEnlargeable(image) {
  const link = document.createElement("a");
  const frame = document.createElement("span");
  Object.assign(link, { href: image.src, className: "zoom" });
  link.setAttribute("role", "button");
  link.setAttribute("aria-expanded", "false");
  frame.className = "zoom-frame";
  image.replaceWith(frame);
  link.append(image);
  frame.append(link);
  link.addEventListener("click", (event) => {
    event.preventDefault();
    const share = event.offsetX / image.clientWidth;
    link.setAttribute("aria-expanded", frame.classList.toggle("enlarged"));
    link.scrollLeft = share * image.clientWidth - link.clientWidth / 2;
  });
}

function labelCells(table) {
  const titles = [...table.querySelectorAll("thead th")].map((th) => th.textContent);
  const wordy = [...table.querySelectorAll("td")].some((td) => td.textContent.length > 30);
  if (titles.length < 3 || !wordy) return;
  table.classList.add("stacked");
  for (const row of table.tBodies[0].rows) {
    [...row.cells].forEach((cell, k) => {
      if (cell.textContent.trim()) cell.dataset.title = titles[k];
    });
  }
}

document.addEventListener("DOMContentLoaded", () => {
  const all = (selector) => document.querySelectorAll(`.bd-article ${selector}`);
  all("img:not([src$='.svg'])").forEach(makeEnlargeable);
  all(".frames").forEach(startSlider);
  all("table.table").forEach(labelCells);
});
