/** The default host's script: brings the page's island to life. */

import { hydrate } from "preact";
import { island, type IslandName } from "../islands/all.ts";

const root = document.getElementById("island")!;
hydrate(island(root.dataset.name as IslandName, JSON.parse(root.dataset.props!)), root);
