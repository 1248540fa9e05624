/** The tasks, each with its identity, directory and descriptors. */

import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { listing, listParam, param } from "../../client/address.ts";
import { classes, octal, pidText, plural, TASK_STATES } from "../../client/format.ts";
import { reveal } from "../../client/reveal.ts";
import { slide } from "../../client/view.ts";
import { taskKey } from "../../queries/selection.ts";
import type { KernelStateView, TaskCard } from "../../queries/state.ts";
import { Empty, Fact, IconButton, Path, SelectLink, Unknown } from "../parts.tsx";

const ACCESS: Readonly<Record<string, string>> = { O_RDONLY: "r", O_WRONLY: "w", O_RDWR: "rw" };

function Descriptor({ view, changed }: { view: TaskCard["descriptors"][number]; changed: boolean }): JSX.Element {
  const { fd, path, access, deleted, select } = view;
  return (
    <SelectLink class={classes("descriptor mono", changed && "marked warn")} select={select}>
      <span class="muted">fd {fd}</span>
      <Path text={path} />
      {deleted && <span class="badge bad">deleted</span>}
      {changed && <span class="mark">changed</span>}
      <span class="muted" title={access ?? undefined}>{access && (ACCESS[access] ?? access)}</span>
    </SelectLink>
  );
}

function Facts({ task: { uid, gid, groups, capabilities, cwd, umask } }: { task: TaskCard }): JSX.Element {
  return (
    <dl class="facts">
      <Fact name="identity">
        uid {uid ?? <Unknown what="The user" />}, gid {gid ?? <Unknown what="The group" />}
        {groups && groups.length > 0 && `, groups ${groups.join(" ")}`}, {capabilities}
      </Fact>
      <Fact name="directory" class="mono">{cwd === null || cwd === "." ? <Unknown what="Its name" /> : cwd}</Fact>
      <Fact name="umask" class="mono">{umask === null ? <Unknown what="The umask" /> : octal(umask)}</Fact>
    </dl>
  );
}

function Task({ task, current, changed }: { task: TaskCard; current: boolean; changed: number[] }): JSX.Element {
  const { pid, tgid, state, argv, comm, descriptors, omittedDescriptors } = task;
  const chosen = listParam("shown").includes(`${pid}`) || (listParam("hidden").includes(`${pid}`) ? false : undefined);
  const selected = param("select") === taskKey(pid);
  const open = state !== "Z" && (chosen ?? (current || selected || param("select")?.startsWith(`fd:${pid}:`) === true));
  const command = tgid === pid ? argv?.join(" ") || comm : `thread of ${tgid}`;
  return (
    <li class={classes("task", current && "current")} data-pid={pid}>
      <div class="heading">
        <IconButton
          icon={open ? "down" : "right"}
          label={`Details of pid ${pid}`}
          aria-expanded={open}
          disabled={state === "Z"}
          onClick={() => slide({ ...listing("shown", pid, !open), ...listing("hidden", pid, open) })}
        />
        <SelectLink select={taskKey(pid)} title={command ?? undefined}>
          <span class="pid">{pidText(pid)}</span>
          <span class="clip mono">{command ?? <Unknown what="The program" />}</span>
          {state !== "R" && <span class={classes("badge", state === "D" && "warn")}>{TASK_STATES[state]}</span>}
        </SelectLink>
      </div>
      {open && (
        <div class="body">
          <Facts task={task} />
          {descriptors.map((view) => (
            <Descriptor key={view.fd} view={view} changed={current && changed.includes(view.fd)} />
          ))}
          {omittedDescriptors > 0 && <p class="muted">And {plural(omittedDescriptors, "more descriptor")}.</p>}
        </div>
      )}
    </li>
  );
}

export function Tasks({ tasks, current, changed, omittedTasks }: KernelStateView): JSX.Element {
  const list = useRef<HTMLUListElement>(null);
  useLayoutEffect(() => reveal(() => list.current?.querySelector(".current")), [current]);
  if (tasks.length === 0) return <Empty>No task is alive.</Empty>;
  return (
    <ul class="tasks" aria-label="Tasks" ref={list}>
      {tasks.map((task) => (
        <Task key={task.pid} task={task} current={task.pid === current} changed={changed.descriptors} />
      ))}
      {omittedTasks > 0 && <li class="empty">And {plural(omittedTasks, "more task")}.</li>}
    </ul>
  );
}
