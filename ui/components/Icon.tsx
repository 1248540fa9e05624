import type { JSX } from "preact";

/** Outlines on a grid of 16. */
const PATHS = {
  play: "M5 3.2v9.6L12.8 8z",
  pause: "M5.5 3.5v9M10.5 3.5v9",
  back: "M4 4v8M12 4.2v7.6L6.5 8z",
  forward: "M12 4v8M4 4.2v7.6L9.5 8z",
  left: "M10 4 6 8l4 4",
  right: "m6 4 4 4-4 4",
  up: "m4 10 4-4 4 4",
  down: "m4 6 4 4 4-4",
  plus: "M8 3.5v9M3.5 8h9",
  minus: "M3.5 8h9",
  fit: "M2 4v8M14 4v8M4.5 8h7M6.3 6.2 4.5 8l1.8 1.8M9.7 6.2 11.5 8 9.7 9.8",
  close: "m4.5 4.5 7 7m0-7-7 7",
  check: "m3.5 8.5 3 3 6-7",
  search: "M11.5 7a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0M10.3 10.3l3.2 3.2",
  filter: "M2.5 4.5h11M4.5 8h7M6.5 11.5h3",
  upload: "M8 10.5v-8M5 5.5l3-3 3 3M2.5 10.5v3h11v-3",
  download: "M8 2.5v8M5 7.5l3 3 3-3M2.5 10.5v3h11v-3",
  edit: "m3 13 .6-3L11 2.6 13.4 5 6 12.4zM9.5 4.2l2.3 2.3",
  copy: "M5.5 5.5h8v8h-8zM10.5 3.5v-1h-8v8h1",
  theme: "M13.5 8a5.5 5.5 0 1 1-11 0 5.5 5.5 0 0 1 11 0M8 2.5v11M8 5.5l2.5-2.3M8 9l4.5-4.2M8 12.5l5.4-5",
  keyboard: "M1.5 4h13v8.5h-13zM4.2 6.8h.1M6.7 6.8h.1M9.2 6.8h.1M11.7 6.8h.1M5.5 9.8h5",
  warning: "M8 2.5 14 13H2zM8 6.5v3M8 11.2v.1",
  directory: "M2 3.5h4L7.5 5H14v7.5H2z",
  file: "M4 2.5h5l3 3v8H4zM9 2.5v3h3",
  symlink: "M3.5 12.5c0-4 2-6 8.5-6M9.5 3.8l2.8 2.7-2.8 2.7",
  special: "M8 2.8 13.2 8 8 13.2 2.8 8z",
  unknown: "M5.8 6a2.2 2.2 0 1 1 3.4 1.9C8.4 8.4 8 8.8 8 9.7M8 12v.1",
  dot: "M8 8v.1",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
