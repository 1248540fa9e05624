import type { ComponentChildren, JSX } from "preact";

/** The page around an island. A host that brings its own script names none. */
export function Document({ script, children }: { script?: string; children: ComponentChildren }): JSX.Element {
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>sysreel</title>
        <link rel="icon" href="assets/icon.svg" />
        <link rel="stylesheet" href="assets/style.css" />
        {script && <script type="module" src={script} />}
      </head>
      <body>{children}</body>
    </html>
  );
}
