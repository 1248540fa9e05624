/** Finds Chromium and starts it, for the browser tests and the benchmark. */

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { type Browser, chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const ON_MACOS = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";
const INSTALLER = fileURLToPath(new URL("../../node_modules/playwright-core/cli.js", import.meta.url));

export const HOW_TO_GET_CHROMIUM = "Install Chromium (apt-get install chromium), or name it in SYSREEL_CHROMIUM.";

export function findChromium(): string | undefined {
  const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  return [process.env.SYSREEL_CHROMIUM, ...onPath, ON_MACOS, chromium.executablePath()]
    .find((path) => path !== undefined && existsSync(path));
}

/** Asks Playwright to download its own build into the user's cache, which takes no privileges. */
export function installChromium(): string | undefined {
  console.error("No Chromium was found; trying to download one.");
  const args = ["run", "-A", INSTALLER, "install", "--no-shell", "chromium"];
  spawnSync(Deno.execPath(), args, { stdio: "ignore", timeout: 180_000 });
  return findChromium();
}

export function launchChromium(): Promise<Browser> {
  const executablePath = findChromium();
  if (!executablePath) throw new Error(HOW_TO_GET_CHROMIUM);
  return chromium.launch({
    executablePath,
    args: ["--disable-gpu", "--disable-quic"],
    ignoreDefaultArgs: ["--hide-scrollbars"],
  });
}
