"""What all result types share."""

from typing import Any

from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, model_serializer


class Frozen(BaseModel):
    """A value that cannot be changed."""

    model_config = ConfigDict(frozen=True)


class Growing(Frozen):
    """A type with fields that an older result.json lacks. They read as None, and are not written back."""

    @model_serializer(mode="wrap")
    def _without_unknown_fields(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unknown = {name for name, field in type(self).model_fields.items() if field.default is None}
        return {
            key: value for key, value in serialize(self).items() if key not in unknown or value is not None
        }
