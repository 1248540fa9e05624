/** Bundles the browser's side. The package ships the result, so only a checkout runs this. */

import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { build, stop } from "esbuild";

/** Scripts, the style sheet, its fonts and the icon, by file name. */
export async function buildAssets(): Promise<Map<string, Uint8Array>> {
  const { outputFiles } = await build({
    absWorkingDir: fileURLToPath(new URL(".", import.meta.url)),
    entryPoints: { main: "client/main.ts", style: "styles/index.css", icon: "styles/icon.svg" },
    loader: { ".woff2": "file", ".svg": "copy" },
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    target: ["chrome120", "firefox128", "safari17.5"],
    jsx: "automatic",
    jsxImportSource: "preact",
    outdir: "assets",
    write: false,
  }).finally(stop);
  return new Map(outputFiles.map(({ path, contents }) => [basename(path), contents]));
}
