// Show one section, and draw its charts when it is first seen.

const sections = [...document.querySelectorAll("section")];
const chooser = document.getElementById("chooser");

function show(chosen) {
  sections.forEach((section, i) => (section.hidden = i !== chosen));
  const holder = sections[chosen].querySelector(".charts");
  if (holder.hasChildNodes()) return;
  for (const spec of JSON.parse(sections[chosen].querySelector("script").textContent, unpacked)) {
    new (spec.stops ? Explorer : Chart)(holder, spec);
  }
}

if (chooser) {
  chooser.closest("p").hidden = false;
  chooser.addEventListener("change", () => show(chooser.selectedIndex));
}
if (sections.length) show(chooser?.selectedIndex ?? 0);
