import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { restoreTheme, toggleTheme } from "../client/theme.ts";
import { IconButton } from "./parts.tsx";

export function TopBar({ children, actions }: Partial<Record<"children" | "actions", ComponentChildren>>): JSX.Element {
  useLayoutEffect(restoreTheme, []);
  return (
    <header class="top-bar">
      <a class="brand" href="./">
        <img src="assets/icon.svg" alt="" width="20" height="20" />sysreel
      </a>
      {children}
      <div class="actions">
        {actions}
        <IconButton icon="theme" label="Switch between light and dark" onClick={toggleTheme} />
      </div>
    </header>
  );
}

export function PageLinks({ current }: { current: "Open" | "Playground" }): JSX.Element {
  return (
    <nav class="tabs" aria-label="Pages">
      <a href="./" aria-current={current === "Open" && "page"}>Open</a>
      <a href="playground" aria-current={current === "Playground" && "page"}>Playground</a>
    </nav>
  );
}
