# This image has compilers, which arm64 needs: scikit-survival has no wheel for it.
FROM python:3.11-bookworm AS build
RUN python -m venv /opt/jssl
ENV PATH=/opt/jssl/bin:$PATH
WORKDIR /source
COPY requirements requirements
# --build-arg EXTRAS=1 adds S3 storage and Dask.
ARG EXTRAS=
RUN pip install --no-cache-dir --no-deps -r requirements/runtime.txt ${EXTRAS:+-r requirements/extras.txt}
COPY pyproject.toml README.md LICENSE ./
COPY jssl jssl
COPY app app
COPY migrations migrations
RUN pip install --no-cache-dir --no-deps .

FROM python:3.11-slim-bookworm
RUN useradd --system --uid 10001 --create-home jssl && install -d -o jssl -m 700 /data /cache
COPY --from=build /opt/jssl /opt/jssl
ENV PATH=/opt/jssl/bin:$PATH JSSL_DATA_DIR=/data NUMBA_CACHE_DIR=/cache/numba MPLCONFIGDIR=/cache/matplotlib
USER jssl
WORKDIR /data
# Compiled for this processor. On another kind they are compiled again at start, into /cache.
RUN python -c "import jssl; jssl.warm_up(training=True)"
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=120s CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/health/ready'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["jssl"]
CMD ["serve", "--host", "0.0.0.0"]
