// What the super learner chose for each transition: winners or weights, and the leaderboard.
import { getAll, versionPath } from "../common/api.js";
import { element } from "../common/dom.js";
import { fixed, percent, someOf } from "../common/format.js";
import { segments } from "../common/forms.js";
import { facts, latestOnly, note, warningList } from "../common/parts.js";
import { pagedTable } from "../common/tables.js";
import { causeLabel, causeWords, covariateLabel } from "../common/wording.js";

export function selectionSection(version, signal) {
  const sets = version.covariate_sets;
  const laterCauses = [...new Set(version.later.map(({ after }) => after))];
  const focus = { name: sets[0]?.name, after: undefined };
  const content = latestOnly(signal);

  function change(choice) {
    const { name, after } = Object.assign(focus, choice);
    const set = [...sets, ...version.later].find(
      (each) => each.name === name && (each.after ?? undefined) === after,
    );
    content.show(async (loading) => {
      const board = await getAll(`${versionPath(version)}/leaderboard`, loading, {
        covariate_set: name,
        after,
      });
      const covariates = someOf(set.covariates.map((each) => covariateLabel(version, each)));
      return [
        facts([["Covariates", covariates || "None"], ...chosenLearners(version, set)]),
        leaderboard(version, board),
      ];
    });
  }

  change({});
  const stages = [
    [undefined, "First event"],
    ...laterCauses.map((cause) => [cause, `After ${causeWords(version, cause)}`]),
  ];
  return [
    element(
      "div",
      { class: "row spread" },
      sets.length > 1 &&
        segments(
          "Covariate set",
          sets.map(({ name }) => [name, name]),
          focus.name,
          (name) => change({ name }),
        ),
      laterCauses.length > 0 &&
        segments("Transitions", stages, undefined, (after) => change({ after })),
    ),
    content.node,
  ];
}

/** [transition, its winner or weights] pairs. */
export function chosenLearners(version, { winner, weights }) {
  const mixture = (shares) =>
    Object.entries(shares)
      .filter(([, weight]) => weight > 0)
      .sort((a, b) => b[1] - a[1])
      .map(([learner, weight]) => `${learner} ${percent(weight)}`)
      .join(", ");
  return inModelOrder(version, winner).map((name) =>
    version.training.selection === "ensemble"
      ? [`Weights for ${causeWords(version, name)}`, mixture(weights[name])]
      : [`Winner for ${causeWords(version, name)}`, winner[name]],
  );
}

/** A later transition has only some of the model's causes. */
const inModelOrder = ({ causes }, named) =>
  ["at_risk", ...causes, "censoring", "censored"].filter((name) => Object.hasOwn(named, name));

function leaderboard(version, { items, failed, note: remark }) {
  const digits = Math.min(8, Math.max(1, 4 - Math.floor(Math.log10(items[0].loss))));
  const text = (title, key) => ({ title, key, cell: key });
  const loss = (title, key) => ({
    title,
    key,
    numeric: true,
    cell: (row) => fixed(digits)(key(row)),
  });
  const columns = [
    text("Rank", (row) => row.rank),
    ...inModelOrder(version, items[0].learners).map((name) =>
      text(causeLabel(version, name), (row) => row.learners[name]),
    ),
    loss("Loss", (row) => row.loss),
    items[0].sd !== null && loss("SD", (row) => row.sd),
    ...inModelOrder(version, items[0].loss_by_state).map((state) =>
      loss(`${causeLabel(version, state)} part`, (row) => row.loss_by_state[state]),
    ),
  ];
  return [
    pagedTable("Leaderboard", columns, items, { shown: 5 }),
    note(
      element("strong", {}, "The loss only ranks the candidates. "),
      "It is the cross-validated Brier score, integrated over time and summed over states. ",
      "The winner’s is optimistic, and is not the model’s performance. ",
      remark,
    ),
    warningList(
      failed.map((each) => `${each.learner} failed for ${each.transition}: ${each.reason}`),
    ),
  ];
}
