/** Each script runs on the emulator and then on the real kernel, and must print and leave the same. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { confinedTest, logOf, run, shell, tried } from "./support.ts";

const FIXTURE =
  "mkdir -p src/deep; echo alpha > src/a; seq 500 > src/deep/b; ln src/a src/deep/duplicate; ln -s a src/link";
const LISTING = `find . \\( -type d -printf '%p %m %U:%G\\n' -o -printf '%p %y %m %U:%G %n %s %l\\n' \\) | sort
find . -type f -exec cksum {} + | sort`;

const python = (program) => `python3 -uB - <<'END'\n${program}\nEND`;

const SCRIPTS = {
  "names, links and times": `
    cp -a src copy; mv src moved; rm moved/a; echo beta >> moved/deep/duplicate; cat moved/deep/duplicate copy/link
    rmdir moved 2>&1 || true
    touch -d '2001-02-03 04:05:06.123456789 UTC' copy/a; stat -c '%y %h' copy/deep/duplicate
    touch "$(printf 'not\\377utf8')"; ls -b; truncate -s 3 copy/deep/b; (cd moved/deep; pwd -P | sed 's,.*/tree,,')
    tar cf - copy | tar xf - -C moved`,

  "more removals from one directory than the model remembers": `
    rm src/many* ; ls src; test ! -e src/many1; test ! -e src/many600; rm -r src`,

  "descriptors, FIFOs and locks": `
    exec 3< src/a; read first <&3; echo later >> src/a; cat <&3
    exec 4> gone; echo held >&4; rm gone; cat /proc/self/fd/4; readlink /proc/self/fd/4 | sed 's,.*/,,'
    mkfifo pipe; echo through > pipe & cat pipe; wait
    bash -c 'cat <(echo substituted)'
    flock src/deep/b flock -n src/deep/b true || echo file is locked; flock src flock -n src true || echo so is src`,

  "programs that it has just made": `
    echo 'int puts(const char *); int main(int n, char **words) { puts(words[n - 1]); }' > echo.c
    cc -o dynamic echo.c; cc -static -o static echo.c; ./dynamic one; ./static two
    printf '#!./static\\n' > inner; printf '#!./inner word\\n' > outer; ./outer 2>&1 || true
    chmod +x inner outer; ./outer; printf '#!/nowhere\\n' > lost; chmod +x lost; ./lost 2>&1 || true
    cp /bin/cat renamed; ./renamed /proc/self/comm; rm dynamic static`,

  "threads, sockets and passed descriptors": python(`
import os, socket, threading
def make(name):
    with open(name + ".new", "w") as file: file.write(name)
    os.replace(name + ".new", name)
threads = [threading.Thread(target=make, args=[f"t{n}"]) for n in range(6)]
[one.start() for one in threads], [one.join() for one in threads]
for family, address in (socket.AF_UNIX, "door"), (socket.AF_INET, ("127.0.0.1", 0)), (socket.AF_UNIX, f"\\0{os.getpid()}"):
    server, client = socket.create_server(address, family=family), socket.socket(family)
    client.connect(server.getsockname()); client.send(b"hello")
    print(server.accept()[0].recv(9), server.getsockname() == address)
near, far = socket.socketpair()
folder = os.open("src", os.O_RDONLY); socket.send_fds(near, [b"."], [folder]); os.close(folder)
print(sorted(os.listdir(socket.recv_fds(far, 1, 1)[1][0])))
memory = os.memfd_create("echo", 0); os.write(memory, open("/bin/echo", "rb").read())
threading.Thread(target=os.execv, args=[f"/proc/self/fd/{memory}", ["echo", "run by a thread"]]).start()
threading.Event().wait()`),

  "a terminal and Ctrl-C": python(`
import os, pty
pid, terminal = pty.fork()
if pid == 0: os.execvp("sh", ["sh", "-c", "test -t 0 && echo ready > /dev/tty; exec sleep 30"])
print(os.read(terminal, 5)); os.write(terminal, b"\\3"); print(os.waitpid(pid, 0)[1])`),

  ...process.geteuid() === 0 && {
    "other users, a chroot and a full tmpfs": `
      as() { setpriv --reuid 1234 --regid 1234 --clear-groups "$@" 2>&1 || echo "status $?"; }
      chmod 600 src/a; as cat src/a; setfacl -m u:1234:r src/a; as cat src/a; as mkdir src/new; as id -u
      mkdir jail; cp --parents -L /bin/sh $(ldd /bin/sh | grep -o '/[^ ]*') jail; chroot jail /bin/sh -c 'echo /*; : > /made'
      unshare -m sh -c 'mount -t tmpfs -o size=8k none src; seq 9999 > src/big; wc -c src/big' 2>&1`,
  },
};

for (const [name, script] of Object.entries(SCRIPTS)) {
  confinedTest(`as on the real kernel: ${name}`, (folder) => {
    const fixture = script.includes("many") ? `${FIXTURE}; cd src; seq -f many%g 600 | xargs touch` : FIXTURE;
    const whole = `(${script}\n)\n${LISTING}`;
    run(shell(fixture), { cwd: folder });
    const emulated = tried(folder, whole), real = run(shell(whole), { cwd: folder });
    assert.equal(real.status, 0, real.stderr);
    assert.equal(emulated.stdout, real.stdout, emulated.stderr);
    assert.doesNotMatch(emulated.stderr, /Refused here/);
  });
}

confinedTest("the program gets no signal but those that it is sent", (folder) => {
  tried(folder, "trap : USR1; kill -USR1 $$");
  const events = readFileSync(logOf(folder), "utf8").trim().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual(events.filter(({ kind }) => kind === "signal").map(({ signal }) => signal), ["SIGUSR1"]);
});
