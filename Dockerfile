# deploy/replay_dockerfile.py runs these steps without Docker. Keep to the instructions that it knows.
FROM python:3.11-slim-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /opt/source

# Dependencies first, so that this layer outlives changes to the source.
COPY requirements.lock ./
RUN python -m venv /opt/qualplan \
    && /opt/qualplan/bin/pip install --only-binary=:all: --no-deps --requirement requirements.lock

COPY pyproject.toml README.md LICENSE ./
COPY service ./service
# Numba keys its cache by CPU model. "generic" makes it valid wherever the image runs.
RUN /opt/qualplan/bin/pip install --no-deps . \
    && /opt/qualplan/bin/pip check \
    && NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=/opt/qualplan/kernels \
        /opt/qualplan/bin/python -m qualplan.engine.warmup \
    && chmod -R a+rX /opt/qualplan/kernels


FROM python:3.11-slim-bookworm
LABEL org.opencontainers.image.title="qualplan" \
      org.opencontainers.image.description="Robust machine qualification planning for semiconductor fabs" \
      org.opencontainers.image.licenses="MIT"
COPY --from=build /opt/qualplan /opt/qualplan
COPY deploy/entrypoint.sh /opt/qualplan/entrypoint.sh
RUN mkdir -p /var/lib/qualplan && chown 10001:10001 /var/lib/qualplan

# With a read-only root, mount /tmp, and /var/lib/qualplan too if the store is the default SQLite file.
ENV PATH=/opt/qualplan/bin:$PATH \
    HOME=/tmp \
    PYTHONUNBUFFERED=1 \
    NUMBA_CPU_NAME=generic \
    NUMBA_CACHE_DIR=/tmp/kernels \
    QUALPLAN_HTTP_HOST=0.0.0.0 \
    QUALPLAN_HTTP_PORT=9464
WORKDIR /var/lib/qualplan
USER 10001:10001
EXPOSE 9464
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client, os, sys; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['QUALPLAN_HTTP_PORT']), timeout=5); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["sh", "/opt/qualplan/entrypoint.sh"]
CMD ["worker"]
