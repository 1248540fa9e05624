import { playgroundProps } from "../../routes/pages.ts";
import Playground from "../islands/Playground.tsx";
import { define } from "../utils.ts";

export default define.page(({ state }) => <Playground {...playgroundProps(state.registry)} />);
