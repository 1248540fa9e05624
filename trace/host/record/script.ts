/**
 * The shell that notes a recording's starting facts, which `record` runs here, and the whole script for another host.
 * It prints what /proc and `stat` say as it is; trace/formats/metadata.ts makes sense of it.
 * Its global variables start with `_`, since setting one that happens to be exported would reach the command.
 */

import { SYSCTLS } from "../../../kernel/mod.ts";
import { FIRST_REMARK, REMARK } from "../../formats/metadata.ts";
import { SNAPSHOT_ERRNOS } from "./snapshotter.ts";
import { NEWER_OPTIONS, SETUID_WARNING, STRACE_OPTIONS } from "./strace.ts";
import { singleQuoted } from "../../text/printable.ts";

/** Backslashes stay as they are, but for the one that `\${` needs here. */
const shell = (parts: TemplateStringsArray, ...values: string[]): string =>
  String.raw(parts, ...values).replaceAll("\\${", "${");

/** `find -exec` starts shells of its own, which need these too. */
const HELPERS = shell`
# A value that would break its line is left out, and so stays unknown.
note() { case $2 in *[[:cntrl:]]*) ;; *) printf "${REMARK}%s %s\n" "$1" "$2" ;; esac; }
read_link() { link=$(readlink "$1" && echo .) && link=\${link%??}; }
note_link() { read_link "$1" && note link "$1" && note target "$link"; }
_fields="%f %u %g %h %s %d:%i"
note_files() {
  stat -c "${REMARK}file $_fields %n" "$@"
  for f do
    if [ -L "$f" ]; then note_link "$f"
    elif [ -d "$f" ] && ! { [ -r "$f" ] && [ -x "$f" ]; }; then note unlisted "$f"
    fi
  done
}
`;

const NOTE_BEFORE = shell`
_helpers='${HELPERS}'
eval "$_helpers"
note_lines() { sed "s/^/${REMARK}$1 /"; }

note_tree() (
  cd "$_root/" || exit
  find ".$1" \( -path ./proc -o -path ./sys -o -path ./dev \) -prune -o \
    -name '*[[:cntrl:]]*' -prune -exec sh -c "$_helpers"'for f do note unlisted "\${f%/*}"; done' sh {} + -o \
    -exec sh -c "$_helpers"'note_files "$@"' sh {} +
  find ".$1" \( -path ./proc -o -path ./sys -o -path ./dev -o -name '*[[:cntrl:]]*' \) -prune -o \
    ! -type l -exec getfacl -spn {} + | note_lines getfacl
  case $1 in /) note unlisted ./ ;; esac
)

# Sets $link to the path behind a link in /proc, as the process sees it, or to nothing if that leads elsewhere.
name_of() {
  read_link "$1" || link=
  link=\${link#"$_prefix"}
  link=\${link:-/}
  case $link in *[[:cntrl:]]*) link= ;; *' (deleted)') ;; /*) [ "$_root$link" -ef "$1" ] || link= ;; esac
}

# Where a process has its root: $_root leads there, and $_prefix is what its links in /proc start with.
find_root() {
  _root=/proc/$1/root _prefix=$(readlink "/proc/$1/root")
  [ "$_prefix" != / ] || _prefix=
  [ -n "$_prefix" ] || [ "$(readlink "/proc/$1/ns/mnt")" != "$(readlink /proc/$$/ns/mnt)" ] || _root=
}

# note_start PID [DIRECTORY...]
note_start() (
  export LC_ALL=C
  proc=/proc/$1
  echo '${FIRST_REMARK}'
  [ "$1" = $$ ] || note attached "$1"
  shift
  for directory do note_tree "$directory"; done
  note_lines mount <"$proc/mounts"
  [ -r /proc/modules ] && note modules listed && note_lines module </proc/modules
  for key in ${SYSCTLS.join(" ")}; do
    value=$(cat "/proc/sys/\${key%.*}/\${key#*.}") && note sysctl "$key=$value"
  done
  grep -E '^(Name|Umask|Tgid|NSpid|[UG]id|Groups|Cap(Inh|Prm|Eff|Bnd|Amb)|NoNewPrivs):' "$proc/status" | note_lines status
  [ "$proc" = /proc/$$ ] || tr '\n\0' ' \n' <"$proc/cmdline" | awk 1 | note_lines argument
  [ "$(readlink "$proc/ns/user")" = "$(readlink /proc/$$/ns/user)" ] || note users inner
  ls "$proc/task" | note_lines thread
  name_of "$proc/exe" && note program "$link"
  name_of "$proc/cwd" && note cwd "$link"
  for fd in $(ls "$proc/fd"); do
    flags=$(sed -n 's/^flags:[[:space:]]*//p' "$proc/fdinfo/$fd") && file=$(stat -L -c "$_fields" "$proc/fd/$fd") &&
      name_of "$proc/fd/$fd" && note fd "$fd $flags $file $link"
  done
  :
) 2>/dev/null
`;

/** Takes the file to write, a pid or "" for what a child of this process inherits, and the directories to list. */
export const NOTE_START: string = shell`${NOTE_BEFORE}
_log=$1 _pid=\${2:-$$}
shift 2
find_root "$_pid"
(note_start "$_pid" "$@" >"$_log")
exit
`;

const NOTE_AFTERWARDS = shell`
# The paths of the calls that failed, with strace's escapes. A wrong guess at a directory only costs a needless look.
failed_paths() {
  awk -v last="$(sed -n 's/^${REMARK}cwd //p' "$_log")" '
    / <unfinished \.\.\.>$/ { begun[$1] = $0; next }
    /^[0-9]+ +[0-9.]+ <\.\.\. / { $0 = begun[$1] $0 }
    match($0, /AT_FDCWD<[^>]*>/) { last = cwd[$1] = substr($0, RSTART + 9, RLENGTH - 10) }
    $3 ~ /^chdir\(/ || ($3 !~ /^p?(read|write)v?(64)?\(/ && / = -1 (${[...SNAPSHOT_ERRNOS].join("|")}) /) {
      rest = $0
      for (n = $3 ~ /^(rename|link|symlink|mount)/ ? 2 : 1; n > 0; n--) {
        if (!match(rest, /(<\/[^>]*>, )?"([^"\\]|\\.)*"/)) break
        path = substr(rest, RSTART, RLENGTH - 1); rest = substr(rest, RSTART + RLENGTH)
        directory = $1 in cwd ? cwd[$1] : last
        if (path ~ /^</) { directory = substr(path, 2, index(path, ">") - 2); sub(/^[^>]*>, /, "", path) }
        path = path ~ /^"\// ? substr(path, 2) : directory "/" substr(path, 2)
        gsub(/\\"/, "\"", path)
        if (!/ = -1 E/) last = cwd[$1] = path
        else if (!seen[path]++) print path
      }
    }' "$_log"
}

# Prints each component that a walk of a path passes, and the name at which it ends, if that is absent or hidden.
walk() {
  rest=$1/ directory= links=0
  while [ -n "$rest" ]; do
    name=\${rest%%/*} rest=\${rest#*/}
    case $name in '' | .) continue ;; ..) directory=\${directory%/*}; continue ;; esac
    path=$directory/$name
    case $path in *[[:cntrl:]]* | /proc/self | /proc/thread-self | /proc/[0-9]*) return ;; esac
    if [ -L ".$path" ]; then
      printf 'link .%s\nfile .%s\n' "$path" "$path"
      [ $((links += 1)) -le 40 ] && read_link ".$path" || return
      case $link in /*) directory= ;; esac
      rest=$link/$rest
    elif [ -d ".$path" ]; then printf 'file .%s\nplain .%s\n' "$path" "$path"; directory=$path
    elif [ -f ".$path" ]; then printf 'file .%s\nplain .%s\n' "$path" "$path"; return
    elif [ -e ".$path" ]; then printf 'file .%s\n' "$path"; return
    elif [ -x ".$directory" ]; then printf 'absent .%s\n' "$path"; return
    else printf 'hidden .%s\n' "$path"; return
    fi
  done
}

note_afterwards() (
  export LC_ALL=C
  paths=$(failed_paths)
  cd "$_root/" || exit
  found=$(printf '%s\n' "$paths" | while IFS= read -r path; do
    case $path in *\\*) path=$(printf "$(printf '%s\n' "$path" | sed 's/%/%%/g')") ;; esac
    case $path in /*) printf 'file ./\nplain ./\n'; walk "$path" ;; esac
  done | sort -u)
  those() { printf '%s\n' "$found" | sed -n "s/^$1 //p"; }
  each() { kind=$1; shift; those "$kind" | sed 's/./\\&/g' | xargs "$@"; }
  echo
  note afterwards now
  note_lines mount <"/proc/\${_pid:-self}/mounts"
  each file stat -c "$_fields %n" | note_lines file
  those link | while IFS= read -r path; do note_link "$path"; done
  those absent | note_lines absent
  those hidden | note_lines hidden
  each plain lsattr -d | note_lines lsattr
  each file getfacl -Ppn | note_lines getfacl
  each file ls -ldn --quoting-style=literal | note_lines ls
) 2>/dev/null
`;

const MAIN = shell`
fail() { printf '%s: %s\n' "$0" "$1" >&2; exit 2; }
usage() { fail 'usage: [-o LOG] [--watch DIRECTORY]... (-- COMMAND... | -p PID)'; }

_log=sysreel.strace _pid= _watched= _newline='
'
while [ $# -gt 0 ]; do
  case $1 in -o | -p | --watch) [ $# -gt 1 ] || usage ;; --) shift; break ;; -*) usage ;; *) break ;; esac
  case $1 in -o) _log=$2 ;; -p) _pid=$2 ;; --watch) _watched=$_watched$2$_newline ;; esac
  shift 2
done
case $_pid,$# in ,0 | ?*,[1-9]* | *[!0-9]*,*) usage ;; esac
case $_log in /*) ;; *) _log=$PWD/$_log ;; esac

command -v strace >/dev/null || fail 'strace is not installed, or not on the PATH'
strace -o /dev/null true || fail 'strace cannot trace here; a container needs the capability SYS_PTRACE'
if [ -n "$_pid" ]; then
  [ -d "/proc/$_pid" ] || fail "there is no process $_pid"
  [ -d "/proc/$_pid/root" ] || fail "process $_pid is not yours to trace; run this as root"
else
  command -v "$1" >/dev/null || fail "$1: no such command"
  [ "$(id -u)" = 0 ] || printf 'warning: %s\n' '${SETUID_WARNING}' >&2
fi

find_root "\${_pid:-$$}"
(
  set -f -- && IFS=$_newline
  for directory in $_watched; do
    if [ -z "$_root" ]; then real=$(CDPATH= cd -P -- "$directory" && pwd); else real=$directory; fi
    case $real in /*) [ -d "$_root$real" ] ;; *) false ;; esac || fail "cannot watch $directory"
    set -- "$@" "$real"
  done
  unset IFS
  umask 077
  { [ ! -f "$_log" ] || chmod 600 "$_log"; } && note_start "\${_pid:-$$}" "$@" >"$_log" || fail "cannot write $_log"
) || exit

if [ -n "$_pid" ]; then set -- -p "$_pid"; else set -- -- "$@"; fi
[ -n "$_prefix" ] || set -- -y "$@"
for _option in ${NEWER_OPTIONS.map(singleQuoted).join(" ")}; do
  if strace "$_option" -o /dev/null true 2>/dev/null; then set -- "$_option" "$@"; fi
done
# Ctrl-C ends the command, or the attachment, and the rest still runs.
trap : INT TERM
_quoted=\'$(printf %s "$_log" | sed "s/'/'\\\\''/g")\'
# If the log cannot be written, the rest is read and dropped, so that the command goes on.
_lost= && trap '_lost=yes' USR1
strace ${STRACE_OPTIONS.join(" ")} \
  -o "|trap '' INT TERM; cat >>$_quoted || { kill -USR1 $$; cat >/dev/null; }" "$@"
_status=$?
[ -z "$_pid" ] || [ "$_status" = 1 ] || _status=0
[ -z "$_lost" ] && (note_afterwards >>"$_log"; echo >>"$_log") ||
  fail "$_log is incomplete: it could not be written to the end; the command's status was $_status"
printf 'Saved %s. Where sysreel is installed, run: sysreel why FILE\n' "$_log" >&2
exit "$_status"
`;

/** A script for a host that has strace and no sysreel. It takes `defaults` if it is given no arguments. */
export function recordingScript(defaults: readonly string[]): string {
  return shell`#!/bin/sh
# Records a program with strace, together with the facts that sysreel needs to explain its failures.
# usage: sh THIS [-o LOG] [--watch DIRECTORY]... (-- COMMAND... | -p PID)
` + (defaults.length > 0 ? `[ $# -gt 0 ] || set -- ${defaults.map(singleQuoted).join(" ")}\n` : "") + NOTE_BEFORE +
    NOTE_AFTERWARDS +
    MAIN;
}
