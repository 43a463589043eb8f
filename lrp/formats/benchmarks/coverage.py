"""What an instance has and a format lacks. A format lists the fields that it holds, so a new one is refused."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from lrp.problem.instance import Instance


def fields_beyond(instance: Instance, held: Mapping[str, Collection[str]]) -> Iterator[str]:
    """Words for each field in use that is not among those `held` of its section, with the rule that it belongs to."""
    for section, field in instance.fields_in_use():
        if field.name not in held[section]:
            owner = "the" if section == "instance" else f"the {section}'"
            yield f"{owner} `{field.name}`" + (f" (the rule {field.rule})" if field.rule else "")


def refusal(place: object, format_name: str, lost: Sequence[str]) -> str:
    """The message for an instance that has these things, which a format lacks."""
    return f"{place}: the {format_name} format cannot hold {', or '.join(lost)}; JSON and .xlsx hold everything"
