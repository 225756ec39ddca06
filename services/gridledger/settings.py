"""Settings, from environment variables that start with GRIDLEDGER_."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from platformdirs import user_data_path
from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from gridledger.core.errors import RefusedError

if TYPE_CHECKING:
    from gridledger_infra.kafka import Cluster


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="GRIDLEDGER_", env_ignore_empty=True, frozen=True)

    database_url: str | None = Field(default=None, repr=False)
    data: Path = Field(default_factory=lambda: user_data_path("gridledger"))
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    token: SecretStr | None = Field(default=None, min_length=16)
    hosts: str = ""

    kafka: str | None = None
    kafka_group: str = "gridledger"
    kafka_instance: str | None = None
    kafka_tls: bool = False
    kafka_ca_file: Path | None = None
    kafka_cert_file: Path | None = None
    kafka_key_file: Path | None = None
    kafka_sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None = None
    kafka_username: str = ""
    kafka_password: SecretStr = SecretStr("")
    kafka_idempotent: bool = True
    kafka_partitions: int = Field(default=6, ge=1)
    kafka_replicas: int | None = Field(default=None, ge=1)

    def cluster(self) -> "Cluster":
        from gridledger_infra.kafka import Cluster

        if not self.kafka:
            raise RefusedError("No broker is set. Put its address in GRIDLEDGER_KAFKA, such as localhost:9092.")
        if bool(self.kafka_sasl_mechanism) != bool(self.kafka_username and self.kafka_password):
            raise RefusedError(
                "SASL needs GRIDLEDGER_KAFKA_SASL_MECHANISM, GRIDLEDGER_KAFKA_USERNAME and GRIDLEDGER_KAFKA_PASSWORD."
            )
        return Cluster(
            servers=self.kafka.replace(" ", ""),
            tls=self.kafka_tls,
            ca_file=self.kafka_ca_file,
            cert_file=self.kafka_cert_file,
            key_file=self.kafka_key_file,
            sasl_mechanism=self.kafka_sasl_mechanism,
            username=self.kafka_username,
            password=self.kafka_password.get_secret_value(),
            idempotent=self.kafka_idempotent,
            partitions=self.kafka_partitions,
            replicas=self.kafka_replicas,
        )


def load_settings(data: Path | None = None) -> Settings:
    """A `data` folder that is named outright wins over any database URL."""
    try:
        return Settings(data=data, database_url=None) if data else Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        raise RefusedError(f"GRIDLEDGER_{str(fault['loc'][0]).upper()} is not valid. {fault['msg']}.") from error
