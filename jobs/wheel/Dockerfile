# Build it in the folder that holds the wheel: see docs/install.md.
FROM debian:12-slim
RUN apt-get update && apt-get install -y --no-install-recommends python3-venv \
    && rm -rf /var/lib/apt/lists/*
RUN --mount=target=/wheel python3 -m venv /opt/widelp \
    && /opt/widelp/bin/pip install --no-cache-dir /wheel/widelp-*.whl
ENV PATH=/opt/widelp/bin:$PATH OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
CMD ["widelp", "--help"]
