"""Apart from the engine, so that stored results can be found current without loading it."""

ENGINE_VERSION = "2"
