/** Every format of `export`. The report is drawn by the dashboard's components, so it joins the others here. */

import { EXPORT_FORMATS, type ExportFormat, type Format, format } from "../../trace/export/formats.ts";

export type FormatName = ExportFormat | "html";

export const FORMATS: Readonly<Record<FormatName, Format>> = {
  html: format("html", "text/html; charset=utf-8", async () => (await import("./html.tsx")).loadReporter()),
  ...EXPORT_FORMATS,
};
