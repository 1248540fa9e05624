import { traceProps } from "../../routes/pages.ts";
import TraceView from "../islands/TraceView.tsx";
import { define } from "../utils.ts";

export default define.page(({ state }) => <TraceView {...traceProps(state.registry)} />);
