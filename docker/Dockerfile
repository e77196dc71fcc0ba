# Build from the repository's root: docker build -f docker/Dockerfile -t hatlekha .
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
WORKDIR /source
# For the compiled search. Without it the image still works, more slowly.
RUN command -v cc || (apt-get update -qq && apt-get install -y -qq --no-install-recommends gcc libc6-dev) || true
RUN python3 -m venv /opt/hatlekha
COPY docker/requirements.txt ./
RUN /opt/hatlekha/bin/pip install --no-cache-dir --no-deps -r requirements.txt
COPY . ./
RUN /opt/hatlekha/bin/pip install --no-cache-dir --no-deps . && /opt/hatlekha/bin/pip check

FROM ${BASE}
COPY --from=build /opt/hatlekha /opt/hatlekha
ENV PATH=/opt/hatlekha/bin:$PATH HATLEKHA_HOST=0.0.0.0 PYTHONDONTWRITEBYTECODE=1
# It writes only to /tmp, for the workers' metrics, so the root can be read-only.
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.environ.get('HATLEKHA_PORT', 8000))); c.request('GET', '/health/ready'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["hatlekha"]
CMD ["serve"]
