// Uploading sales, and following the run that plans from them.

const STATES = { running: "Planning…", done: "The new plan is ready", failed: "No new plan was made" };
const files = byId("planning").querySelector("input[type=file]");

// `watching`: a finished run is only news to someone who saw it start.
async function follow(watching) {
  const { state, steps, problems, warnings, can_force, refused } = await request("/plan-again/progress");
  if (refused) return explain(byId("planning"), refused);
  const running = state === "running";
  byId("progress").hidden = state === "idle" || (state === "done" && !watching);
  byId("state").textContent = state === "done" && warnings.length ? "The new plan is ready, with warnings" : (STATES[state] ?? "");
  byId("step").textContent = running ? steps.at(-1) : "";
  byId("problems").replaceChildren(...problems.map((text) => html("p", { class: "text" }, text)));
  byId("problems").append(...warnings.map((text) => html("p", { class: "notice" }, text)));
  byId("bar").hidden = !running;
  byId("ready").hidden = state !== "done";
  byId("force").hidden = running || !can_force;
  byId("start").disabled = files.disabled = running;
  if (running) setTimeout(follow, 400, true);
}

async function plan(force) {
  const { refused } = await post("/plan-again", { force, closed: byId("closed").checked });
  explain(byId("planning"), refused);
  follow(true);
}

async function planFrom(chosen) {
  for (const file of chosen) {
    const { refused } = await upload("/plan-again/sales", files, file);
    if (refused) return explain(byId("planning"), refused);
  }
  if (chosen.length) plan(false);
}

files.onchange = () => planFrom([...files.files]).then(() => (files.value = ""));
byId("start").onclick = () => plan(false);
byId("force").onclick = () => plan(true);
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  planFrom([...event.dataTransfer.files]);
};
follow(false);
