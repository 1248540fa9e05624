import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { rankFailures } from "../../../../trace/analysis/rank/rank.ts";
import { Credentials } from "../../../../trace/analysis/redact/credentials.ts";
import { openSource, openTrace } from "../../../../trace/api/open.ts";
import { saveLog } from "../../../../trace/log/writer.ts";
import { fixture, scratch } from "../../../support.ts";

const SECRET = "Tansy93vw";
/** Made up, in the shape of a GitHub token. */
const TOKEN = `ghp_${"a1b2c3".repeat(6)}`;

/** The redacted log's text, once it has been saved and has opened again. */
async function redactedLog(text) {
  using folder = scratch();
  const saved = folder.write("saved.jsonl", "");
  await saveLog(await openSource(folder.write("a.strace", `${text.trim()}\n`), {}, { redact: true }), saved);
  (await openTrace(saved, {}, { cache: false })).close();
  return Deno.readTextFileSync(saved);
}

Deno.test("a credential is withheld wherever a log can hold one", async () => {
  const cases = {
    "a file that is read": `7 read(3, "${SECRET}\\n", 99) = 10`,
    "a file that is written": `7 writev(3, [{iov_base="${SECRET}", iov_len=9}], 1) = 9`,
    "a socket": `7 sendto(3, "AUTH ${SECRET}", 14, 0, NULL, 0) = 14`,
    "standard output": `7 write(1, "${SECRET}\\n", 10) = 10`,
    "random bytes": `7 getrandom("${SECRET}", 9, 0) = 9`,
    "an attribute": `7 setxattr("/f", "user.x", "${SECRET}", 9, 0) = 0`,
    "the second half of a call": `7 <... read resumed>"${SECRET}", 99) = 9`,
    "a variable": `7 execve("/bin/x", ["x"], ["ANYTHING=${SECRET}"]) = 0`,
    "a variable on a command line": `7 execve("/bin/env", ["env", "DB=${SECRET}", "x"], 0x1) = 0`,
    "a flag's value": `7 execve("/bin/x", ["x", "--db-password", "${SECRET}"], 0x1) = 0`,
    "a short flag": `7 execve("/bin/mysql", ["mysql", "-p${SECRET}"], 0x1) = 0`,
    "a line of shell": `7 execve("/bin/sh", ["sh", "-c", "x --token '${SECRET}'"], 0x1) = 0`,
    "a header": `7 execve("/bin/curl", ["curl", "-H", "Authorization: Bearer ${SECRET}"], 0x1) = 0`,
    "an address": `7 write(2, "cannot reach postgres://app:${SECRET}@db/x\\n", 50) = 50`,
    "an address that strace cut": `7 execve("/bin/git", ["git", "https://dev:${SECRET}"...], 0x1) = 0`,
    "an address taken for a path": `7 stat("https://dev:${SECRET}@host/x", 0x1) = -1 ENOENT`,
    "a name": `7 creat("/tmp/get?token=${SECRET}", 0600) = 3</tmp/get?token=${SECRET}>`,
    "JSON in a complaint": `7 write(2, "bad request {\\"api_key\\": \\"${SECRET}\\"}", 40) = 40`,
    "a mount's options": `7 mount("//h/s", "/mnt", "cifs", 0, "user=me,password=${SECRET}") = 0`,
    "a complaint that repeats one":
      `7 read(3, "SMTP_PASS=${SECRET}\\n", 99) = 20\n7 write(2, "no: ${SECRET}", 13) = 13`,
    "a known token": `7 write(2, "bad credentials for ${TOKEN}", 60) = 60`,
    "an unreadable line": `7 getpid() = 7\n7 read(3, ${SECRET} = = =\n7 getpid() = 7`,
  };
  for (const [where, text] of Object.entries(cases)) {
    const log = await redactedLog(text);
    assert.ok(!log.includes(SECRET) && !log.includes(TOKEN), where);
  }
});

Deno.test("a secret that is learned late leaves the log whole", async () => {
  const log = await redactedLog(`7 execve("/bin/x", ["x", "${SECRET}"], 0x1) = 0
    7 read(3, "password=${SECRET}", 99) = 18
    7 execve("/bin/y", ["y", "${SECRET}"], 0x1) = 0`.replace(/^ +/gm, ""));
  assert.match(log, /"argv":\["y","\[withheld-1\]"\]/);
  assert.match(log, /withheld the contents of 1 buffer, the values of 0 variables and 1 credential/);
});

Deno.test("ordinary words, paths and numbers stay", () => {
  const credentials = new Credentials();
  credentials.inVariable("PGPASSWORD=postgres");
  const texts = [
    "cat: /etc/passwd: Permission denied\n",
    "/var/lib/postgres/data",
    "make JOBS=4 PREFIX=/usr/local",
    "connect to http://localhost:8080/api failed",
    "java.lang.NoClassDefFoundError: org/Base64EncoderFactoryImpl",
    "commit 3f786850e387550fdab836ed7e6dc881de23001b",
    "Basic authentication failed",
    "--password-file /etc/app/password",
  ];
  for (const text of texts) assert.equal(credentials.inText(text), text);
});

Deno.test("a redacted incident gets the same answer, with the same certainty", async () => {
  for (const name of readdirSync(fixture("incidents")).filter((name) => name.endsWith(".gz"))) {
    const answers = [];
    for (const redact of [false, true]) {
      const trace = await openTrace(fixture(`incidents/${name}`), {}, { cache: false, redact });
      answers.push(
        rankFailures(trace, { limit: 1 }).map(({ seq, path, cause, certainty }) => [seq, path, cause, certainty]),
      );
      trace.close();
    }
    assert.deepEqual(answers[1], answers[0], name);
  }
});
