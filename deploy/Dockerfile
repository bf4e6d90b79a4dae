# Never built or run: see "What was checked" in docs/operate/deploy.md.
#   docker build -f deploy/Dockerfile -t pvwatch .
FROM python:3.11-bookworm AS build
WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY pvwatch pvwatch
COPY docs docs
RUN python -m venv /opt/pvwatch && /opt/pvwatch/bin/pip install --no-cache-dir '.[sparkplug]'

FROM python:3.11-slim-bookworm
COPY --from=build /opt/pvwatch /opt/pvwatch
RUN useradd --uid 10001 pvwatch && install -d -o pvwatch /var/lib/pvwatch /var/cache/pvwatch
USER 10001
# The detectors are compiled for the host's processor, so at the first start and not in the image.
ENV CACHE_DIRECTORY=/var/cache/pvwatch
VOLUME /var/lib/pvwatch /var/cache/pvwatch
ENTRYPOINT ["/opt/pvwatch/bin/pvwatch"]
CMD ["run", "-c", "/etc/pvwatch/config.yaml"]
