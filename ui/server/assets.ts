/** The browser's files: those that were built for the package, or else built now. */

import { existsSync, readdirSync, readFileSync } from "node:fs";

export type Assets = ReadonlyMap<string, Uint8Array>;

const PREBUILT = new URL("assets/", import.meta.url);

async function load(): Promise<Assets> {
  if (!existsSync(PREBUILT)) return (await import("./build.ts")).buildAssets();
  return new Map(readdirSync(PREBUILT).map((name) => [name, readFileSync(new URL(name, PREBUILT))]));
}

let loaded: Promise<Assets> | undefined;

export const assets = (): Promise<Assets> => loaded ??= load();
