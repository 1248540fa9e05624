/** The file tree, and apart from it the files that are deleted but still open. */

import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { DeletedView } from "../../../trace/analysis/common/snapshot.ts";
import { listing, listParam, param } from "../../client/address.ts";
import { answer } from "../../client/api.ts";
import { bytes, classes, count, octal, pidText, plural } from "../../client/format.ts";
import { reveal } from "../../client/reveal.ts";
import { cursor, slide } from "../../client/view.ts";
import { inodeKey } from "../../queries/selection.ts";
import type { FileRow, Mark, RestRow } from "../../queries/tree.ts";
import { Icon, type IconName } from "../Icon.tsx";
import { Alert, IconButton, Path, SelectLink, Unknown } from "../parts.tsx";

const TONES: Record<Mark, string> = {
  "added": "good",
  "changed": "warn",
  "removed": "bad",
  "at fault": "bad",
  "used": "",
};

/** The row to keep in view is the first of these that there is. */
const KEPT_IN_VIEW = [".marked.bad", ".marked", "[aria-current=true]"];

function iconOf({ type, mark }: FileRow): IconName {
  if (type === undefined) return mark === "removed" ? "close" : "unknown";
  return type === "directory" || type === "file" || type === "symlink" ? type : "special";
}

function File({ row, onFold }: { row: FileRow; onFold(open: boolean): void }): JSX.Element {
  const { inode, name, path, depth, type, mode, uid, gid, size, target, broken, mounted, open, mark } = row;
  const about = [path, type ?? "type unknown", type === "file" && size !== undefined && bytes(size)];
  return (
    <li class={classes("file", mark && `marked ${TONES[mark]}`)} style={{ "--depth": depth }} data-path={path}>
      {open !== undefined && (
        <IconButton
          icon={open ? "down" : "right"}
          label={`${open ? "Fold" : "Unfold"} ${path}`}
          aria-expanded={open}
          onClick={() => onFold(!open)}
        />
      )}
      <SelectLink select={inodeKey(inode)} title={about.filter(Boolean).join(" · ")}>
        <Icon name={iconOf(row)} />
        <span class={classes("clip mono", mark === "removed" && "struck")}>
          {name}
          {type === "symlink" && <span class="muted">&nbsp;→ {target ?? <Unknown what="The target" />}</span>}
          {path === "." && <span class="muted">&nbsp;(starting directory)</span>}
        </span>
        {mounted && <span class="badge" title="A mount point">{mounted === "?" ? "mount" : mounted}</span>}
        {broken && (
          <span class="badge bad" title={`Following it gives ${broken}`}>
            {broken === "ELOOP" ? "loops" : "dangling"}
          </span>
        )}
        {mark && mark !== "used" && <span class="mark">{mark}</span>}
        {mark !== "removed" && type !== "symlink" && (
          <span class="stat mono">
            <span>{mode === undefined ? <Unknown what="The mode" /> : octal(mode)}</span>
            <span title={`Owner ${uid ?? "?"}, group ${gid ?? "?"}`}>{uid ?? <Unknown what="The owner" />}</span>
          </span>
        )}
      </SelectLink>
    </li>
  );
}

function Rest({ row: { depth, more }, onMore }: { row: RestRow; onMore?(): void }): JSX.Element {
  return (
    <li class="file rest" style={{ "--depth": depth }}>
      {more === 0
        ? "other names unknown"
        : onMore
        ? <button type="button" class="link" onClick={onMore}>Show {count(more)} more</button>
        : plural(more, "more name")}
    </li>
  );
}

function Deleted({ files }: { files: DeletedView[] }): JSX.Element {
  return (
    <section class="deleted" aria-label="Deleted but still open">
      <h3>Deleted but still open</h3>
      {files.map(({ inode, path, size, holders }) => (
        <SelectLink key={inode} select={inodeKey(inode)}>
          <Path class="mono" text={path} />
          <span class="muted clip">
            {size === null ? "Size unknown" : bytes(size)}, held by{" "}
            {holders.map(({ pid, fd }) => `pid ${pidText(pid)} fd ${fd}`).join(", ")}
          </span>
        </SelectLink>
      ))}
    </section>
  );
}

export function Files(): JSX.Element {
  const inode = /^inode:(\d+)$/.exec(param("select") ?? "")?.[1];
  const folding = { open: param("open"), closed: param("closed"), whole: param("whole") };
  const query = answer("files", { at: cursor(), inode, ...folding });
  const tree = useRef<HTMLDivElement>(null);
  const rowToReveal = () => KEPT_IN_VIEW.map((selector) => tree.current?.querySelector(selector)).find(Boolean);
  useLayoutEffect(() => reveal(rowToReveal), [query.data?.seq]);

  const drawn = (row: FileRow | RestRow) =>
    "dir" in row
      ? (
        <Rest
          key={`rest ${row.dir} ${row.depth}`}
          row={row}
          onMore={listParam("whole").includes(`${row.dir}`) ? undefined : () => slide(listing("whole", row.dir, true))}
        />
      )
      : (
        <File
          key={`${row.inode} ${row.path}`}
          row={row}
          onFold={(open) => slide({ ...listing("open", row.inode, open), ...listing("closed", row.inode, !open) })}
        />
      );
  const rows = useMemo(() => query.data?.rows.map(drawn), [query.data]);
  return (
    <>
      <div class="scroll" ref={tree} aria-busy={query.busy} data-seq={query.data?.seq}>
        {query.error ? <Alert>{query.error}</Alert> : <ul class="tree" aria-label="File tree">{rows}</ul>}
      </div>
      {query.data?.deleted.length ? <Deleted files={query.data.deleted} /> : null}
    </>
  );
}
