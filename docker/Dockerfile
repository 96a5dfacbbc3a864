# Any Debian or Ubuntu image with Python 3.11 or later in it or in its packages.
# Build it for linux/amd64, the only platform for which Flow has a wheel.
ARG BASE=debian:12-slim
FROM ${BASE}

RUN apt-get update \
    && apt-get install -y --no-install-recommends python3 python3-venv ca-certificates tini \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml constraints.txt README.md LICENSE /src/
COPY opm_wellopt /src/opm_wellopt
COPY decks /src/decks
# Flow comes with the package. A site with its own package index passes its pip.conf and certificates.
RUN --mount=type=secret,id=pip,target=/etc/pip.conf --mount=type=secret,id=certificates \
    if [ -s /run/secrets/certificates ]; then export PIP_CERT=/run/secrets/certificates; fi \
    && python3 -m venv /opt/wellopt \
    && /opt/wellopt/bin/pip install --no-cache-dir -c /src/constraints.txt "/src[cluster]" \
    && rm -rf /src

# The user may be anyone, with no home folder.
ENV PATH=/opt/wellopt/bin:$PATH MPLCONFIGDIR=/tmp/matplotlib LANG=C.UTF-8
USER 65534
WORKDIR /data
# Process 1 inherits every orphan, and must reap it. With -s, tini also does so under another init.
ENTRYPOINT ["tini", "-s", "--", "opm-wellopt"]
CMD ["--help"]
