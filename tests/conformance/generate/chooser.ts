/** Arguments that mostly fit the model's present state, so that calls get past the first check, and sometimes do not. */

import { posix } from "node:path";
import { AT_FDCWD } from "../../../kernel/abi/constants.ts";
import { fileOf, resolvePath } from "../../../kernel/run/query.ts";
import { byteLength, nameFromBytes } from "../../../kernel/abi/filename.ts";
import { joinPath, pathOf } from "../../../kernel/vfs/d-path.ts";
import { quote, unquote } from "../../../trace/calls/values.ts";
import { filesSeenBy, workplaceOf } from "../model.ts";

const NAMES = ["a", "b", "c", "d", "e"];
const ODD_NAMES = [
  "A",
  "...",
  'x "y"\n',
  nameFromBytes(Uint8Array.of(0xff)),
  "n".repeat(255),
  "n".repeat(256),
  `${"é".repeat(127)}n`,
  "é".repeat(128),
];
const MODES = "0 0111 0222 0333 0444 0555 0600 0644 0666 0700 0755 0770 0775 0777 0777 0777 0070 0007".split(" ");
const SPECIAL_MODES = "01777 01777 01775 01770 02777 02775 03777 04755 02755 02666 06777 06666 07777".split(" ");
export const DESCRIPTORS = 8;

export class Chooser {
  /** `oddity` scales how often an argument is strange. The others say what this sequence may do. */
  constructor(random, model, { oddity, fifos, setsTimes }) {
    Object.assign(this, { random, model, oddity, fifos, setsTimes });
    this.look();
  }

  /** Catches up with the model. */
  look() {
    this.files = filesSeenBy(this.model.state, 1);
  }

  odd(probability) {
    return this.random.chance(probability * this.oddity);
  }

  /** Flags as `Random.flags` gives them, now and then with one that the call should refuse. */
  flags(probabilities, wrong = ["0x40000000"]) {
    const flags = this.random.flags(probabilities);
    return this.odd(0.03) ? `${flags}|${this.random.pick(wrong)}`.replace(/^0\|/, "") : flags;
  }

  user = () => this.random.pick([0, 1000, 1000, 1001, 1002]);
  group = () => this.random.pick([0, 1000, 1001, 2000, 2001]);
  orKeep = (id) => this.random.chance(0.35) ? -1 : id;
  name = () => this.random.pick(this.odd(0.05) ? ODD_NAMES : NAMES);
  size = () => this.odd(0.04) ? -1 : this.random.pick([0, 0, 1, 7, 100, 4095, 4096, 4097, 8192, 20000]);

  mode() {
    if (this.random.chance(0.15)) return `0${this.random.below(this.odd(0.2) ? 0o200000 : 0o10000).toString(8)}`;
    return this.random.pick(this.random.chance(0.35) ? SPECIAL_MODES : MODES);
  }

  typeOf(fd) {
    const { state } = this.model;
    return state.inodes.get(fileOf(state, 1, fd)?.inode)?.type;
  }

  inodeAt(quotedPath) {
    return resolvePath(this.model.state, 1, AT_FDCWD, unquote(quotedPath)?.text ?? "")?.resolved?.inode;
  }

  nextFd() {
    let fd = 0;
    while (this.typeOf(fd)) fd++;
    return fd;
  }

  /** Usually an open descriptor, and of this type if there is one. */
  fd(type) {
    const open = [...Array(2 * DESCRIPTORS).keys()].filter((fd) => this.typeOf(fd));
    if (this.odd(0.04) || open.length === 0) return this.random.pick([-1, 0, 5, 99, AT_FDCWD]);
    const fitting = open.filter((fd) => this.typeOf(fd) === type);
    return this.random.pick(fitting.length > 0 && this.random.chance(0.85) ? fitting : open);
  }

  existing(type) {
    const fitting = this.files.filter((file) => file.type === type);
    const others = this.files.length > 1 && this.random.chance(0.95) ? this.files.slice(1) : this.files;
    return this.random.pick(fitting.length > 0 && this.random.chance(0.88) ? fitting : others).path;
  }

  /** `want` is a type of file, "any", "new", or a path. */
  absolute(want) {
    if (want[0] === "/") return want;
    if (this.random.chance(0.08)) return joinPath(this.existing("symlink"), this.name());
    if (this.random.chance(want === "new" ? 0.85 : 0.06)) return this.unused();
    return this.existing(want);
  }

  unused() {
    const paths = Array.from({ length: 4 }, () => joinPath(this.existing("directory"), this.name()));
    return paths.find((path) => !this.files.some((file) => file.path === path)) ?? paths[0];
  }

  /** A way to say the same path, or nearly. */
  disguise(path) {
    const { random } = this;
    const padded = (length) =>
      path.replace(/^\/?/, (root) => (root || ".").padEnd(length - byteLength(path) + root.length, "/"));
    return random.weighted([
      [8, () => `${path}/`],
      [3, () => `${path}/.`],
      [3, () => `${path}/..`],
      [2, () => `${path}/../${this.name()}`],
      [2, () => `${path}/${this.name()}/${this.name()}`],
      [2, () => path.replaceAll("/", random.pick(["//", "/./"]))],
      [2, () => random.pick([".", "..", "/", "//", "/..", "./", "../"])],
      [1, () => padded(random.pick([4095, 4096]))],
      [2, () => this.throughManyLinks() ?? path],
      [1, () => ""],
    ])();
  }

  /** A link to its own directory can be followed any number of times in one path. */
  throughManyLinks() {
    const link = this.files.find(({ target }) => target === ".")?.path;
    return link && `${link}/${`${posix.basename(link)}/`.repeat(this.random.pick([38, 39, 40]))}${this.name()}`;
  }

  spell(path, from) {
    if (this.odd(0.01)) return this.random.pick(["NULL", "0x1"]);
    const relative = from?.[0] === "/" ? posix.relative(from, path) || "." : posix.basename(path);
    const spelled = this.random.chance(0.6) ? relative : path;
    return quote(this.odd(0.15) ? this.disguise(spelled) : spelled);
  }

  directoryAt(dirfd) {
    const { state } = this.model;
    const { cwd, root } = workplaceOf(state, 1);
    const spot = dirfd === AT_FDCWD ? cwd : fileOf(state, 1, dirfd);
    return spot && pathOf(state, spot, root);
  }

  /** The paths at which something is mounted. */
  mountPoints() {
    const { state } = this.model;
    const { root } = workplaceOf(state, 1);
    const mounts = [...state.mounts.values()].filter(({ point, namespace }) =>
      point && namespace === state.tasks.get(1).namespace
    );
    return mounts.map(({ point }) => pathOf(state, point, root) ?? "/");
  }

  path(want = "any") {
    return this.spell(this.absolute(want), this.directoryAt(AT_FDCWD));
  }

  /** The two arguments of an `*at` call. `empty` is how often the path is the empty one. */
  at(want = "any", empty = 0) {
    const isEmpty = this.random.chance(empty);
    const fd = this.fd(isEmpty ? undefined : "directory");
    const fits = isEmpty || this.typeOf(fd) === "directory" || this.odd(0.1);
    const dirfd = fits && this.random.chance(0.7) ? fd : AT_FDCWD;
    const path = isEmpty ? '""' : this.spell(this.absolute(want), this.directoryAt(dirfd));
    return `${dirfd === AT_FDCWD ? "AT_FDCWD" : dirfd}, ${path}`;
  }

  /** What a new symbolic link holds. */
  target() {
    const { random } = this;
    if (random.chance(0.5)) return this.path(random.pick(["any", "directory", "symlink", "new"]));
    return quote(random.pick([".", "..", this.name(), this.name(), `${this.name()}/`, `../${this.name()}`]));
  }
}
