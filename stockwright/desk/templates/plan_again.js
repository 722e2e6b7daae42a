// Uploading sales, and planning from them.

const files = byId("planning").querySelector("input[type=file]");
files.dataset.idle = "";

const plan = () => begin("/plan-again", { closed: byId("closed").checked });

async function planFrom(chosen) {
  for (const file of chosen) {
    const { refused } = await upload("/plan-again/sales", files, file);
    if (refused) return explain(byId("planning"), refused);
  }
  if (chosen.length) plan();
}

files.onchange = () => planFrom([...files.files]).then(() => (files.value = ""));
byId("start").onclick = plan;
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  planFrom([...event.dataTransfer.files]);
};
