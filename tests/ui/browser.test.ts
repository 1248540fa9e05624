/** The suites are in one module, so that they share a server and a browser. `--filter` picks one by its name. */

import "./browser/opening.ts";
import "./browser/replay.ts";
import "./browser/state.ts";
import "./browser/waits.ts";
import "./browser/workbench.ts";
import "./browser/address.ts";
import "./browser/traces.ts";
import "./browser/report.ts";
import "./browser/connection.ts";
import "./browser/layout.ts";
import "./browser/walk.ts";
