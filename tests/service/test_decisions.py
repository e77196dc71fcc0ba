"""Three authors edit, undo, reload and merge in any order: their copies end the same, and no decision is lost."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

AUTHORS = st.integers(0, 2)
PARTS = [(0, 0), (1, 0), (1, 1)]  # An item and its line.
STEPS = st.lists(
    st.one_of(
        st.tuples(st.just("edit"), AUTHORS, st.sampled_from(PARTS), st.sampled_from("abc")),
        st.tuples(st.just("edit"), AUTHORS, st.sampled_from(PARTS), st.none()),
        st.tuples(st.just("reload"), AUTHORS),
        st.tuples(st.just("merge"), AUTHORS, AUTHORS),
    ),
    min_size=8,
    max_size=30,
)
# Each author has the page's own store and review file. All that differs from three browsers is the batches' keys.
PLAY = """async ([steps, parts]) => {
  const { OpenBatch } = await import("./static/open-batch.js");
  const { parseReviewFile, toReviewFile } = await import("./static/review-file.js");
  const { aboutOf, forgetBatch, newKey } = await import("./static/saved.js");
  const page = { text: "y\\nz", lines: [{ text: "y" }, { text: "z" }], line_crops: ["", ""] };
  const items = [{ id: [1, 0], text: "x" }, { id: [1, 1], ...page }];
  const copies = [0, 1, 2].map(() => new OpenBatch(newKey(), aboutOf("a", { kind: "text", asked: {} })));
  for (const copy of copies) await copy.add({ items });
  for (const [verb, author, part, text] of steps) {
    const copy = copies[author];
    if (verb === "edit") await copy.record(`1,${part[0]}`, String(part[1]), text && { correction: { text } });
    if (verb === "merge") await copy.add(await parseReviewFile(await toReviewFile(copies[part])));
    if (verb === "reload") copies[author] = copy.close() ?? (await OpenBatch.load(copy.key));
  }
  const texts = ({ decision, rivals }) => [decision, ...rivals].filter(Boolean).map((one) => one.correction.text);
  const ends = copies.map((copy) => ({
    records: copy.log.records.length,
    texts: parts.map(([item, line]) => texts(copy.views[item].parts[line])),
    disputed: copy.views.map(({ disputed }) => disputed),
  }));
  for (const copy of copies) await (copy.close() ?? forgetBatch(copy.key));
  return ends;
}"""


def standing_texts(steps):
    """A decision stands unless someone who knew of it decided on its part again."""
    known, overruled = [set(), set(), set()], set()
    for number, (verb, author, *rest) in enumerate(steps):
        if verb == "edit":
            overruled |= {one for one in known[author] if steps[one][2] == rest[0]}
            known[author].add(number)
        elif verb == "merge":
            known[author] |= known[rest[0]]
    standing = [steps[number] for number in set.union(*known) - overruled]
    return [{text for _, _, own, text in standing if own == part and text} for part in PARTS]


@pytest.mark.slow
def test_all_copies_end_the_same_and_no_decision_is_lost(tab):
    @settings(max_examples=60)
    @given(STEPS, st.permutations(range(3)))
    def check(steps, order):
        first, second, third = order
        merges = [("merge", *pair) for pair in ((second, first), (third, second), (first, third), (second, first))]
        ends = tab.evaluate(PLAY, [[*steps, *merges, ("reload", first)], PARTS])
        assert ends[0] == ends[1] == ends[2]
        assert ends[0]["records"] == sum(step[0] == "edit" for step in steps)
        assert list(map(set, ends[0]["texts"])) == (expected := standing_texts(steps))
        assert ends[0]["disputed"] == [len(expected[0]) > 1, max(map(len, expected[1:])) > 1]

    check()
