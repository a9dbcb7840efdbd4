"""The base of every model. It stands apart so that the values can refuse with a code, which is a model too."""

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    # Each is built when it is first used, since a command uses few.
    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_by_name=True, serialize_by_alias=True, defer_build=True
    )
