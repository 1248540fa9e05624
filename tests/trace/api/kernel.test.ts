import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { inspect } from "node:util";
import * as library from "../../../mod.ts";
import { Kernel, O_CREAT, O_WRONLY, readTrace } from "../../../mod.ts";
import { scratch, unless } from "../../support.ts";

Deno.test("changing what state() returns leaves the kernel as it was", () => {
  const kernel = new Kernel({ profile: "linux" }), task = kernel.task(1);
  task.close(task.open("/program", O_WRONLY | O_CREAT, 0o755).ret);
  task.setgroups(1, [20]);
  task.execve("/program", ["program", "x"], []);
  const [seen] = kernel.state().tasks;
  seen.groups.push(0);
  seen.argv.pop();
  const [{ groups, argv }] = kernel.state().tasks;
  assert.deepEqual({ groups, argv }, { groups: [20], argv: ["program", "x"] });
});

const started = () => {
  const kernel = new Kernel({ profile: "linux" });
  return { kernel, task: kernel.task(1) };
};

/** Changes every value that can be reached. */
function spoil(value) {
  for (const [key, inner] of Object.entries(value)) {
    if (typeof inner === "object" && inner !== null) spoil(inner);
    else value[key] = "spoiled";
  }
}

function work(task, see = (event) => event) {
  const groups = [20];
  see(task.mkdir("/d", 0o755));
  see(task.creat("/d/f", 0o644));
  see(task.symlink("f", "/d/l"));
  see(task.chmod("/d", 0o700));
  see(task.setgroups(1, groups));
  see(groups);
  see(task.getgroups(1));
  see(task.setuid(1000));
  see(task.stat("/d/l"));
}

Deno.test("a kernel gives the answers of its saved log, at every event and in any order", async () => {
  using folder = scratch();
  const { kernel, task } = started(), path = `${folder.path}/log.jsonl`;
  work(task);
  await kernel.save(path);
  const trace = await readTrace(path);
  for (const seq of [9, 3, 8, 1, 5, 4, 2, 7, 6]) {
    assert.deepEqual(kernel.state(seq), trace.state(seq));
    assert.deepEqual(kernel.tree(".", seq), trace.tree(".", seq));
    assert.equal(kernel.explain(seq).text, trace.explain(seq).text);
  }
  assert.deepEqual(kernel.tree("/d", 4).map(({ path, mode, target }) => [path, mode, target]), [
    ["/d", 0o755, undefined],
    ["/d/f", 0o644, undefined],
    ["/d/l", 0o777, "f"],
  ]);
  assert.equal(String([...trace.events(9)]), 'stat("/d/l", ...) = -1 EACCES (Permission denied)');
  assert.throws(() => kernel.tree("/d", 1), /no file is known at "\/d"/);
  assert.throws(() => kernel.state(10), /no event 10; the last is 9/);
  trace.close();
});

Deno.test("nothing that a kernel takes or gives is shared with it", () => {
  const spoiled = started(), plain = started();
  work(spoiled.task, spoil);
  work(plain.task);
  const answers = ({ kernel }) => [kernel.state(), kernel.state(5), kernel.tree("/"), kernel.explain(9), kernel.events];
  spoil(answers(spoiled));
  assert.deepEqual(answers(spoiled), answers(plain));
});

Deno.test("an event prints as strace's line, and is still plain data", () => {
  const { kernel, task } = started(), { events } = kernel, event = task.mkdir("/a\n", 0o755);
  assert.equal(`${event}`, 'mkdir("/a\\n", 0755) = 0');
  assert.equal(inspect(event), `${event}`);
  for (const same of [{ ...event }, structuredClone(event), events.at(-1)]) assert.deepEqual(event, same);
  assert.deepEqual(JSON.parse(JSON.stringify(event)).args, ['"/a\\n"', "0755"]);
  event.args = ["other"];
  assert.equal(`${event}`, "mkdir(other) = 0");
});

Deno.test("a wrong argument or option is named, and nothing is logged", async () => {
  const { kernel, task } = started();
  for (
    const [act, message] of [
      [() => task.chmod("/a", "755"), /^chmod: mode is '755'; expected a number such as 0o755$/],
      [() => task.mkdir("/a"), /mkdir: mode is missing/],
      [() => task.open("/a", "w"), /open: flags is 'w'/],
      [() => task.unlink(), /unlink: pathname is missing/],
      [() => task.close({ ret: 3 }), /close: fd is \{ ret: 3 \}/],
      [() => task.truncate("/a", 5n), /length is 5n/],
      [() => task.write(1, "abc"), /count is missing/],
      [() => task.kill(1, "SIGTERM"), /sig is 'SIGTERM'/],
      [() => task.rename("/a", "/b", 1), /rename takes 2 arguments, not 3/],
      [() => task.execve("/a", ["a", 1]), /argv\[1\] is 1/],
      [() => task.setrlimit(7, { soft: 1 }), /rlim.hard is missing/],
      [() => task.connect(3, { prot: 80 }), /"prot"; did you mean "port"/],
      [() => kernel.fail("unlink", "EIO", { pth: "/a" }), /"pth"; did you mean "path"/],
      [() => kernel.fail("unlink", 5), /errno is 5/],
      [() => kernel.module("a", { depends: "b" }), /depends is 'b'/],
      [() => kernel.config("MODULE_UNLOAD", "n"), /on is 'n'/],
      [() => kernel.wait("1s"), /microseconds is '1s'/],
      [() => kernel.task("1"), /pid is '1'/],
      [() => kernel.explain(), /seq is missing/],
      [() => new Kernel("linux"), /options is 'linux'/],
    ]
  ) assert.throws(act, { name: "InputError", message });
  assert.equal(kernel.events.length, 1);
  await assert.rejects(readTrace("a.strace", { umask: "022" }), /umask is '022'/);
});

Deno.test("calls take the arguments of their manuals, and a path may be bytes", () => {
  const { kernel, task } = started(), child = task.fork().ret;
  kernel.module("demo", { parameters: ["a"] });
  assert.equal(task.init_module("demo", 0, "a=x").errno, "EINVAL");
  assert.equal(task.init_module("demo", 0, "a=1").ret, 0);
  assert.equal(task.tgkill(child, child, library.SIGKILL).ret, 0);
  assert.equal(kernel.state().tasks.find(({ pid }) => pid === child).state, "Z");
  assert.equal(`${task.mkdir(Uint8Array.of(47, 0xff), 0o755)}`, 'mkdir("/\\377", 0755) = 0');
  assert.equal(kernel.tree(Uint8Array.of(47, 0xff))[0].type, "directory");
  const [end] = task.socketpair(true).output.numbers;
  assert.equal(task.fcntl(end, library.F_GETFD).ret, library.FD_CLOEXEC);
});

Deno.test("fsync and its kin refuse what Linux does", () => {
  const { task } = started(), file = task.creat("/f", 0o644).ret, [pipe] = task.pipe().output.numbers;
  const handle = task.open("/f", library.O_PATH).ret, folder = task.open("/", library.O_RDONLY).ret;
  const errnos = (call) => [file, folder, pipe, handle].map((fd) => call(fd).errno);
  assert.deepEqual(errnos((fd) => task.fsync(fd)), [undefined, undefined, "EINVAL", "EBADF"]);
  assert.deepEqual(errnos((fd) => task.syncfs(fd)), [undefined, undefined, undefined, "EBADF"]);
  assert.deepEqual(errnos((fd) => task.sync_file_range(fd, 0, 0, 2)), [undefined, undefined, "ESPIPE", "EBADF"]);
});

Deno.test("fail takes globs of calls and of paths, and a name that only looks like one", () => {
  const paths = ["/d/a", "/d/.b", "/d/e/c.tmp", "/d/[x]", "a"];
  for (
    const [call, path, failing] of [
      ["mkdir", "/d/*", ["/d/a", "/d/.b", "/d/[x]", "a"]],
      ["mk*", "*.tmp", ["/d/e/c.tmp"]],
      ["mkdir", "e/**", ["/d/e/c.tmp"]],
      ["mkdir", "/d/[x]", ["/d/[x]"]],
      ["mkdir", "a", ["/d/a", "a"]],
    ]
  ) {
    const { kernel, task } = started();
    for (const folder of ["/d", "/d/e"]) task.mkdir(folder, 0o755);
    task.chdir("/d");
    const fault = kernel.fail(call, "EIO", { path });
    assert.deepEqual(paths.filter((one) => task.mkdir(one, 0o755).errno === "EIO"), failing);
    fault.remove();
    assert.equal(task.mkdir(failing[0], 0o755).ret, 0);
  }
});

const otherProcessor = Deno.build.arch !== "x86_64" && "they are those of x86-64";

Deno.test(unless(otherProcessor, "the constants are those of the system's headers"), () => {
  // These are Solaris's, or no integers in C.
  const names = Object.keys(library).filter((name) =>
    /^[A-Z_\d]+$/.test(name) && !/O_SEARCH|NOUNLINK|^SIG_/.test(name)
  );
  const headers = "fcntl poll sched signal time unistd netinet/in sys/epoll sys/eventfd sys/file sys/ioctl sys/mman " +
    "sys/mount sys/prctl sys/resource sys/stat sys/time sys/wait linux/capability linux/fs linux/openat2";
  const input = [
    ...headers.split(" ").map((header) => `#include <${header}.h>`),
    ...names.map((name) => `_Static_assert(${name} == ${library[name]}, "${name}");`),
  ].join("\n");
  execFileSync("gcc", ["-D_GNU_SOURCE", "-fsyntax-only", "-xc", "-"], { input });
});

Deno.test("a long log holds each event as its call returned it, whenever it is read", () => {
  const kernel = new Kernel({ profile: "linux" }), task = kernel.task(1), returned = [];
  for (let round = 0; round < 900; round++) {
    const path = `/file${round}`, opened = task.open(path, O_WRONLY | O_CREAT, 0o644);
    returned.push(opened, task.close(opened.ret), task.stat(path), task.rmdir(path), task.unlink(path));
    if (round === 300) assert.deepEqual(kernel.tree("/", returned[0].seq).map(({ path }) => path), ["/", "/file0"]);
  }
  assert.deepEqual(kernel.events.slice(1), returned);
  assert.equal(JSON.stringify(kernel.events.slice(1)), JSON.stringify(returned));
});

Deno.test("a path that was just walked is walked anew after a change on the way", () => {
  const changes = [
    [(root) => root.chmod("/a", 0o700), "EACCES"],
    [(root, fd) => root.fchmod(fd, 0o700), "EACCES"],
    [(root) => root.rename("/a", "/moved"), "ENOENT"],
    [(root) => root.mount("none", "/a", "tmpfs", 0, ""), "ENOENT"],
  ];
  for (const [change, errno] of changes) {
    const kernel = new Kernel({ profile: "linux" }), root = kernel.task(1);
    for (const path of ["/a", "/a/b", "/a/b/c"]) root.mkdir(path, 0o755);
    const user = kernel.task(root.fork().ret), fd = root.open("/a/b", library.O_RDONLY).ret;
    user.setuid(1000);
    assert.equal(user.stat("/a/b/c").ret, 0);
    assert.equal(change(root, fd).ret, 0);
    assert.equal(user.stat("/a/b/c").errno, errno);
  }
});
