import twice from "./examples/twice.sml";
import copyOrReverse from "./examples/copy-or-reverse.sml";
import breadthFirstFringe from "../../../fixtures/dynamic/breadth-first-fringe.sml";
import listPrefixes from "../../../fixtures/examples/list-prefixes.sml";
import scanf from "../../../fixtures/papers/scanf.sml";
import scope from "../../../fixtures/papers/scope.sml";
import zipper from "../../../fixtures/papers/zipper.sml";
import backpropagation from "../../../fixtures/papers/backpropagation.sml";
import lazyInference from "../../../fixtures/papers/lazy-inference.sml";
import letInsertion from "../../../fixtures/papers/let-insertion.sml";
import layeredMonads from "../../../fixtures/papers/layered-monads.sml";
import normaliser from "../../../fixtures/examples/normaliser.sml";
import partition from "../../../fixtures/papers/partition.sml";
import pipes from "../../../fixtures/papers/pipes.sml";
import effectHandlers from "../../../fixtures/examples/effect-handlers.sml";
import fourOperators from "../../../fixtures/examples/four-operators.sml";
import callccAndAbort from "../../../fixtures/examples/callcc-and-abort.sml";
import metaCircular from "../../../fixtures/examples/meta-circular.sml";
import { settingsFrom, type Program } from "./settings";

interface Example extends Program {
  title: string;
  /** What to look for. */
  look: string;
}

/** A first visit opens the first. */
export const EXAMPLES: [Example, ...Example[]] = [
  {
    title: "A first capture",
    look: "k is “3 * □”, and is called twice. Edit the program, or point at a phrase to light what it becomes.",
    text: twice,
    settings: settingsFrom({ pipeline: "static" }),
  },
  {
    title: "shift against control",
    look: "One traversal copies the list under shift, and reverses it under control. In Steps, watch the trail grow.",
    text: copyOrReverse,
    settings: settingsFrom({ machine: "trail" }),
  },
  {
    title: "Breadth-first fringe",
    look: "There is no queue in the source: it is the trail t1 of the translation.",
    text: breadthFirstFringe,
    settings: settingsFrom({ machine: "trail" }),
  },
  {
    title: "Prefixes of a list",
    look: "The answer type changes from a list to a list of lists. Point at visit to see its effect.",
    text: listPrefixes,
    settings: settingsFrom({ pipeline: "static" }),
  },
  {
    title: "Typed printf and scanf",
    look: "Each % adds an argument to the answer type, so the format decides the type of line.",
    text: scanf,
    settings: settingsFrom({ pipeline: "static" }),
  },
  {
    title: "Quantifier scope",
    look: "everyone () and someone () take the rest of the sentence as their scope, from left to right.",
    text: scope,
    settings: settingsFrom({ pipeline: "static", style: "monadic" }),
  },
  {
    title: "A zipper from a traversal",
    look: "mapTree knows nothing of control. It is translated because the function that it is given captures.",
    text: zipper,
    settings: settingsFrom({ pipeline: "static" }),
  },
  {
    title: "Backpropagation",
    look: "The forward pass is the call of k, and the backward pass is what add and mul do after it returns.",
    text: backpropagation,
    settings: settingsFrom({ pipeline: "static" }),
  },
  {
    title: "Probabilistic search",
    look: "dist stores its continuation once for each choice, which makes the model a lazy tree.",
    text: lazyInference,
    settings: settingsFrom({ pipeline: "static", style: "curried" }),
  },
  {
    title: "Partial evaluation",
    look: "shift moves a let or an if out to the nearest binder of the residual program.",
    text: letInsertion,
    settings: settingsFrom({ pipeline: "static" }),
  },
  {
    title: "Layered monads",
    look: "Exceptions are at level 1 and state at level 2, so the state outlives a throw. Each level adds a continuation.",
    text: layeredMonads,
    settings: settingsFrom({ pipeline: "static", machine: "hierarchy" }),
  },
  {
    title: "Normal forms",
    look: "Level 1 collects a disjunction, and level 2 the cases. In Steps, each level has its own context.",
    text: normaliser,
    settings: settingsFrom({ pipeline: "static", machine: "hierarchy" }),
  },
  {
    title: "Partition with shift0",
    look: "Two shift0 in a row reach past the inner delimiter, to put an element in front of both parts.",
    text: partition,
    settings: settingsFrom(),
  },
  {
    title: "Pipes",
    look: "control0 takes its delimiter away, so up and down can each put their own around what is resumed.",
    text: pipes,
    settings: settingsFrom(),
  },
  {
    title: "Effect handlers",
    look: "A deep handler puts its prompt back around each resumption, and a shallow one does not.",
    text: effectHandlers,
    settings: settingsFrom({ machine: "monadic" }),
  },
  {
    title: "Four operators from named prompts",
    look: "Run it: the four lines differ in which delimiters the second capture finds.",
    text: fourOperators,
    settings: settingsFrom({ machine: "monadic" }),
  },
  {
    title: "callcc and abort",
    look: "One prompt around everything makes control undelimited. sumTo re-enters a continuation to loop.",
    text: callccAndAbort,
    settings: settingsFrom(),
  },
  {
    title: "A meta-circular evaluator",
    look: "The source interprets control by control, so its translation is an evaluator in dynamic CPS.",
    text: metaCircular,
    settings: settingsFrom(),
  },
];
