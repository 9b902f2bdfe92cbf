// Sends a file's own bytes, so that the server reads its encoding as `txset validate` does.
"use strict";

const form = document.getElementById("validate");
const chooser = document.getElementById("file");
const result = document.getElementById("result");
let latest = 0;

function paragraph(className, text) {
  return Object.assign(document.createElement("p"), { className, textContent: text });
}

async function answerTo(blob) {
  const limit = Number(form.dataset.limit);
  if (blob.size > limit) {
    return [paragraph("notice bad", `That is more than ${limit / 1e6} MB. txset validate takes a file of any size.`)];
  }
  try {
    const response = await fetch(`${location.origin}/validate?strict=${form.elements.strict.checked}`, {
      method: "POST",
      headers: { "Content-Type": "application/octet-stream" },
      body: blob,
    });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    return page.getElementById("result")?.childNodes ?? [paragraph("notice bad", `The console answered ${response.status}.`)];
  } catch {
    return [paragraph("notice bad", "It could not be read, or the console did not answer.")];
  }
}

async function validate(blob, name) {
  const request = ++latest;
  result.replaceChildren(paragraph("notice", "Validating…"));
  const nodes = await answerTo(blob);
  if (request === latest) {
    result.replaceChildren(paragraph("source", name), ...nodes);
    result.focus({ preventScroll: true });
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  validate(new Blob([form.elements.x12.value]), "The pasted text");
});

chooser.hidden = false;
chooser.addEventListener("change", async () => {
  const [file] = chooser.files;
  if (file) await validate(file, file.name);
  chooser.value = "";
});

document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  form.classList.add("dropping");
});
document.addEventListener("dragleave", () => form.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  const files = event.dataTransfer.files;
  form.classList.remove("dropping");
  if (!files.length) return;
  event.preventDefault();
  validate(files[0], files[0].name + (files.length > 1 ? `, the first of ${files.length} files; drop one at a time` : ""));
});
