import { homeProps } from "../../routes/pages.ts";
import Home from "../islands/Home.tsx";
import { define } from "../utils.ts";

export default define.page(({ state }) => <Home {...homeProps(state.registry)} />);
