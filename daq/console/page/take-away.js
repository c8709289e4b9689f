// A whole test in one file, for the office: as a download, or on a USB stick in the box.

import { button, card, fill, h, notice } from "./dom.js";
import { REPORT_PATIENCE_MS } from "./http.js";
import { live } from "./link.js";
import { operate } from "./operator.js";

const SAVING_MS = 60_000;

async function download(number) {
  const file = await operate(`tests/${number}/download`, undefined, "GET", { patienceMs: REPORT_PATIENCE_MS });
  const href = URL.createObjectURL(file);
  h("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
  return `Look for ${file.name} in this device's downloads.`;
}

const copyToStick = async (number) => (await operate(`tests/${number}/usb`, {}, "POST", { patienceMs: REPORT_PATIENCE_MS })).message;

export function takeAwayCard(number) {
  const body = h(".stack");

  const doing = (job, waiting) => async () => {
    fill(body, h("p.soft", { role: "status" }, waiting), h("progress"));
    try {
      offer(notice("good", "", await job(number)));
    } catch (error) {
      offer(notice("bad", "", error.message));
    }
  };

  function offer(outcome) {
    const hint = "One file with the record, field sheets and reports. In the office, meterbox open shows it.";
    fill(body, outcome ?? h("p.soft", {}, hint), h(".buttons.halves", {},
      button("Download the test", doing(download, "Packing the test. This can take a minute.")),
      live.box.managed && button("Copy to USB stick", doing(copyToStick, "Copying. Leave the stick in until this is done."))));
  }

  offer();
  return card("Take the test away", body);
}
