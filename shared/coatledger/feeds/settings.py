"""The YAML file that says what a feed listens to, and which sensor each value belongs to."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, ValidationError, ValidationInfo, model_validator

from coatledger.contracts.problems import Refused, causes
from coatledger.contracts.quantities import Hold, base_value
from coatledger.contracts.values import Model, Name, PlantId, Text
from coatledger.importing.preparing import in_definition
from coatledger.settings.groups import address_in
from coatledger.tables.reading import read_definition
from coatledger.tables.readings.checks import IGNITION_GOOD


def seconds_of(duration: str) -> float:
    return float(base_value(duration) * 3600)


def _address(*schemes: str) -> AfterValidator:
    def checked(url: str) -> str:
        if (parts := address_in(url, *schemes)) and "@" not in parts.netloc:
            return url
        raise ValueError(f"must look like {' or '.join(f'{s}://host:port' for s in schemes)}, with no password in it")

    return AfterValidator(checked)


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "."), path)


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    return path


def _topic_filter(topic: str) -> str:
    levels = topic.removesuffix("/#").split("/")
    if topic != "#" and any(level != "+" and re.search("[+#]", level) for level in levels):
        raise ValueError(f"{topic!r} is no topic filter: + stands for one whole level, and # for all the last ones")
    return topic


def _level(name: str) -> str:
    if re.search("[+#/]", name):
        raise ValueError(f"{name!r} may not hold +, # or /")
    return name


def _each_tag_once(tags: dict[str, str]) -> dict[str, str]:
    if len(set(tags.values())) < len(tags):
        raise ValueError("gives one tag to two sources, whose readings would be mixed")
    return tags


Place = Annotated[Path, AfterValidator(_beside_the_file)]
File = Annotated[Place, AfterValidator(_existing)]
Level = Annotated[Name, AfterValidator(_level)]
Tags = Annotated[dict[Text, Name], AfterValidator(_each_tag_once)]


class Login(Model):
    username: Name | None = None
    password_variable: Name | None = Field(None, description="The environment variable that holds the password.")
    certificate: File | None = None
    key: File | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if bool(self.certificate) != bool(self.key):
            raise ValueError("`certificate` and `key` go together")
        if self.password_variable and not self.username:
            raise ValueError("a password needs a `username`")
        return self

    def password(self) -> str | None:
        if self.password_variable and not os.environ.get(self.password_variable):
            raise Refused(f"the environment variable {self.password_variable} should hold the password, and is empty")
        return os.environ[self.password_variable] if self.password_variable else None


class Fields(Model):
    """Where a JSON message has each thing. A dot leads into an object."""

    items: Name | None = None
    tag: Name = "tag"
    time: Name = "time"
    value: Name = "value"
    quality: Name | None = None


class JsonTopic(Model):
    topic: Annotated[Text, AfterValidator(_topic_filter)]
    fields: Fields = Fields()
    tag: Name | None = Field(None, description="The sensor of every message.")
    tags: Tags | None = Field(None, description="The sensor for each name. Other names are passed over.")
    values: Tags | None = Field(None, description="The sensor for each field of a message that has several.")
    good: tuple[Name, ...] = ("good", "true", *IGNITION_GOOD)
    time_of_arrival: bool = Field(False, description="The messages have no time of their own.")

    @model_validator(mode="after")
    def _names_sensors_one_way(self) -> Self:
        if sum(way is not None for way in (self.tag, self.tags, self.values)) > 1:
            raise ValueError("give only one of `tag`, `tags` and `values`")
        return self


class SparkplugSource(Model):
    group: Level
    node: Level
    device: Level | None = None
    metrics: Tags = Field(min_length=1)


class Mqtt(Login):
    url: Annotated[Text, _address("mqtt", "mqtts")]
    authority: File | None = Field(
        None, description="Who signed the broker's certificate, if the system does not know."
    )
    client_id: Name | None = None
    topics: tuple[JsonTopic, ...] = ()
    sparkplug: tuple[SparkplugSource, ...] = ()
    host_id: Level | None = Field(None, description="Makes this the primary host of the nodes that name it.")
    rebirth: bool = Field(True, description="Whether a node may be asked to send its births again.")
    reorder_timeout: Hold = Field("2 s", description="How long Sparkplug messages wait for one that they overtook.")

    @model_validator(mode="after")
    def _can_listen(self) -> Self:
        if not self.topics and not self.sparkplug:
            raise ValueError("give `topics`, `sparkplug` or both")
        if (self.authority or self.certificate) and urlsplit(self.url).scheme != "mqtts":
            raise ValueError("certificates need an mqtts:// address")
        if len({(each.group, each.node, each.device) for each in self.sparkplug}) < len(self.sparkplug):
            raise ValueError("`sparkplug` lists one node or device twice")
        return self


class OpcUa(Login):
    url: Annotated[Text, _address("opc.tcp")]
    nodes: Tags = Field(min_length=1)
    sampling: Hold = "10 s"
    security: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] | None = None
    server_certificate: File | None = None

    @model_validator(mode="after")
    def _is_secured_wholly_or_not(self) -> Self:
        if len({bool(self.security), bool(self.certificate), bool(self.server_certificate)}) > 1:
            raise ValueError("`security`, `certificate`, `key` and `server_certificate` go together")
        return self


class Feed(Model):
    plant: PlantId
    every: Hold = Field("1 min", description="How often the buffer is sent.")
    buffer: Place
    mqtt: Mqtt | None = None
    opcua: OpcUa | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.mqtt) == bool(self.opcua):
            raise ValueError("give either `mqtt` or `opcua`")
        return self


def load_feed(path: Path) -> Feed:
    definition = read_definition(path)
    try:
        document = {"buffer": f"{path.stem}.buffer", **definition.document}
        return Feed.model_validate(document, context={"folder": path.parent})
    except ValidationError as error:
        raise Refused(in_definition(definition, key, cause) for key, cause in causes(error)) from None
