"""Objects of a JVM that the caller started. Nothing here starts one."""

import sys
from typing import Any


def is_java(thing: object, *class_names: str) -> bool:
    """Whether it is of one of these classes, or of any Java class if none is named."""
    jpype = sys.modules.get("jpype")
    if jpype is None or not jpype.isJVMStarted() or not isinstance(thing, jpype.JObject):
        return False
    return not class_names or any(kind.__name__ in class_names for kind in type(thing).__mro__)


def java_class(name: str) -> Any:
    import scyjava

    return scyjava.jimport(name)
