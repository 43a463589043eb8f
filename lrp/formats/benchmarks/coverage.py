"""What an instance has and a format lacks. A format lists the fields that it holds, so a new one is refused."""

from collections.abc import Collection, Iterator

from lrp.problem.instance import Instance


def fields_beyond(instance: Instance, held: Collection[str]) -> Iterator[str]:
    """Words for each field in use that is not among those `held`, with the rule that it belongs to."""
    for section, field in instance.fields_in_use():
        if field.name not in held:
            owner = "the" if section == "instance" else f"the {section}'"
            yield f"{owner} `{field.name}`" + (f" (the rule {field.rule})" if field.rule else "")
