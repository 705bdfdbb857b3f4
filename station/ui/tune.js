// The sliders, and the response and margins that follow them.
import { BLUE, COLOURS, INK, RED, element, figure, plot, showFigures } from "./plot.js";

const STEPS = 1000, RANGE_DELAY = 150; // ms of rest before the whole range of flow is worked out
const byId = (id) => document.getElementById(id);

export function startTuning(ask, station) {
  byId("why-not").textContent = station.why_not;
  byId("why-not").hidden = !station.why_not;
  if (station.why_not) return;
  byId("bench").hidden = false;
  const { pressure, flow } = station.units, values = {}, setters = {};
  const labels = { kp: "Gain kp", ti: "Integral time ti, s", td: "Derivative time td, s", setpoint: `Setpoint, ${pressure.name}`, flow: `Flow, ${flow.name}` };
  let busy = false, moved = false, timer, drawn = 0;

  /** One request at a time, always for the newest values. */
  async function redraw() {
    moved = true;
    clearTimeout(timer);
    if (busy) return;
    busy = true;
    while (moved) {
      moved = false;
      const began = performance.now();
      await ask("response", { ...values, trial: byId("trial").value }).then(showResponse, showRefusal);
      Object.assign(byId("answer").dataset, { milliseconds: Math.round(performance.now() - began), drawn: ++drawn });
    }
    busy = false;
    timer = setTimeout(() => ask("range", values).then(showRange, () => byId("range").replaceChildren()), RANGE_DELAY);
  }

  function showVerdict(text, kind) {
    Object.assign(byId("verdict"), { textContent: text, className: kind });
  }

  function showRefusal(error) {
    showVerdict(error.message, "bad");
    byId("answer").className = "stale";
  }

  function showResponse(answer) {
    const { margins, forms } = answer, perBar = forms.kp_hz_per_bar ?? forms.kp_pct_per_bar;
    byId("answer").className = "";
    if (!margins.stable) showVerdict("Unstable at this flow. Do not use these gains.", "bad");
    else if (answer.hunts) showVerdict("These gains hunt in the full simulation. Do not use them.", "bad");
    else if (Number(margins.ms.toFixed(2)) > station.ms_limit) showVerdict(`Stable at this flow, but Ms is over the limit of ${station.ms_limit}.`, "doubtful");
    else showVerdict("Stable and robust at this flow.", "good");
    showFigures(byId("margins"), [
      ["Ms", figure(margins.ms)],
      ["Gain margin", figure(margins.gain_margin)],
      ["Phase margin", figure(margins.phase_margin_deg, 2, "°")],
      ["Delay margin", figure(margins.delay_margin_s, 2, "s")],
      ["Error integral", figure(answer.iae_m_s && answer.iae_m_s * pressure.factor, 3, `${pressure.name} s`)],
      [`kp, ${answer.output_unit} per ${station.gain_per[0]}`, figure(perBar && perBar * station.gain_per[1])],
    ]);
    byId("trial-title").textContent = answer.trial[0].toUpperCase() + answer.trial.slice(1);
    plot(byId("response"), "s", `${station.quantity}, ${pressure.name}`, [
      { points: answer.setpoint ?? [], colour: INK, dashed: true, label: "setpoint" },
      { points: answer.pressure ?? [], colour: BLUE, label: "at the sensor" },
    ], 0.01 * values.setpoint);
    plot(byId("output"), "s", `Output, ${answer.output_unit}`, [{ points: answer.output ?? [], colour: COLOURS[0] }], 0.2);
  }

  function showRange({ points }) {
    const flows = points.map(([each]) => each), counts = [...new Set(points.map((point) => point[2]))];
    const top = Math.max(station.ms_limit, ...points.map(([, ms]) => ms ?? 0));
    const unstable = points.filter(([, ms]) => ms === null).map(([each]) => [each, 1.1 * top]);
    plot(byId("range"), flow.name, "Ms", [
      { points: [Math.min(...flows), Math.max(...flows)].map((each) => [each, station.ms_limit]), colour: INK, dashed: true, label: "limit" },
      ...counts.map((count, at) => ({
        points: points.filter((point) => point[2] === count),
        colour: [BLUE, ...COLOURS][at % 6],
        dots: true,
        label: counts.length > 1 ? `${count} running` : "",
      })),
      { points: unstable, colour: RED, dots: "only", label: unstable.length ? "unstable" : "" },
    ], 0.5);
  }

  for (const [key, [first, low, high]] of Object.entries(station.sliders)) {
    const [into, back] = key === "kp" || key === "ti" ? [Math.log, Math.exp] : [Number, Number];
    const slider = Object.assign(element("input"), { type: "range", id: `${key}-slider`, max: STEPS, disabled: !(high > low) });
    const typed = Object.assign(element("input"), { type: "number", id: key, step: "any", min: 0, disabled: slider.disabled });
    const label = Object.assign(element("label", labels[key]), { htmlFor: key });
    slider.ariaLabel = labels[key];
    setters[key] = (value, digits = 6) => {
      typed.value = values[key] = Number(value.toPrecision(digits));
      slider.value = (STEPS * (into(value) - into(low))) / (into(high) - into(low));
    };
    slider.oninput = () => {
      setters[key](back(into(low) + (slider.value / STEPS) * (into(high) - into(low))), key === "setpoint" ? 4 : 3);
      redraw();
    };
    typed.onchange = () => {
      setters[key](Number.isFinite(typed.valueAsNumber) ? typed.valueAsNumber : values[key]);
      redraw();
    };
    setters[key](first);
    byId("sliders").append(Object.assign(element("div", "", label, typed, slider), { className: "slider" }));
  }

  function onPress(id, route, then = () => {}) {
    byId(id).onclick = async () => {
      byId(id).disabled = true;
      byId("message").textContent = "Working…";
      const answer = await ask(route, values).catch((error) => ({ message: error.message, failed: true }));
      Object.assign(byId("message"), { textContent: answer.message, className: answer.failed ? "note bad" : "note" });
      byId(id).disabled = false;
      if (!answer.failed) then(answer);
    };
  }

  onPress("save", "save");
  onPress("recommend", "tune", (answer) => {
    for (const key of ["kp", "ti", "td"]) setters[key](answer[key]);
    redraw();
  });
  if (station.scheduled.length) {
    byId("scheduled").textContent = `The file has other gains for ${station.scheduled.join(" and ")} running pumps. These sliders neither show nor change them.`;
  }
  byId("trial").onchange = window.onresize = redraw;
  redraw();
}
