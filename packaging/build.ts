/** Builds `dist/`. Deno strips no types under `node_modules`, so the package ships JavaScript and declarations. */

import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import * as esbuild from "esbuild";
import { noticesOf } from "./notices.ts";

/** The command and the library share their chunks, and every dependency is inlined. */
async function bundle(): Promise<string[]> {
  const { metafile } = await esbuild.build({
    absWorkingDir: process.cwd(),
    entryPoints: { cli: "cli/installed.ts", mod: "mod.ts" },
    outdir: "dist",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    jsx: "automatic",
    jsxImportSource: "preact",
    external: ["esbuild"],
    metafile: true,
  });
  return Object.keys(metafile.inputs);
}

function declare(): void {
  const tsc = ["node_modules/typescript/bin/tsc", "--project", "packaging/tsconfig.json"];
  execFileSync("node", tsc, { stdio: "inherit" });
  // An import of `./state.ts` would send Deno looking for the source.
  for (const name of readdirSync("dist/types", { recursive: true, encoding: "utf8" })) {
    const path = `dist/types/${name}`;
    if (name.endsWith(".d.ts")) {
      writeFileSync(path, readFileSync(path, "utf8").replace(/("\.[\w./-]+)\.ts"/g, '$1.js"'));
    }
  }
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
mkdirSync("dist/assets", { recursive: true });
try {
  writeFileSync("dist/NOTICES.txt", noticesOf(await bundle()));
  declare();
} finally {
  await esbuild.stop();
}
