"""A material's form asks for a reason only when more than the name has changed."""

import re

ENTRY = "/records/materials/entry?key=LOW||supplier"


def test_a_new_name_is_recorded_with_no_reason_and_a_new_figure_is_not(site):
    engineer = site.person("corporate", "engineer")
    assert "required" not in re.search(r'<input id="f-change_reason".*?>', engineer.get(ENTRY).text, re.S)[0]
    for name in ("Grey primer", "Gray primer", "Grey primer"):
        assert "The correction is recorded" in engineer.submit(ENTRY, "density", name=name).text
    assert "The correction is recorded" not in engineer.submit(ENTRY, "density", name="Primer", density="1.01").text
    (row,) = (each for each in site.api.items("/materials") if each["record"]["material"] == "LOW")
    assert (row["record"]["name"], row["record"]["density"]) == ("Grey primer", "1")
