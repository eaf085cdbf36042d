FROM python:3.11-slim

ENV PIP_NO_CACHE_DIR=1 \
    PIP_DISABLE_PIP_VERSION_CHECK=1 \
    STREAMLIT_SERVER_PORT=8501 \
    NUMBA_CACHE_DIR=/home/explorer/.cache/numba

WORKDIR /src
COPY requirements.txt ./
RUN pip install --requirement requirements.txt
COPY . ./
RUN pip install --no-deps . && useradd --create-home --uid 1000 explorer

USER 1000
WORKDIR /home/explorer
# Compile the inner loops now, so that no visitor waits for them.
RUN python -c "from qdcore.foundation.pairs import warm_up; warm_up()"

EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import os, posixpath, urllib.request as web; get = os.environ.get; web.build_opener(web.ProxyHandler({})).open(posixpath.join('http://127.0.0.1:' + get('STREAMLIT_SERVER_PORT'), get('STREAMLIT_SERVER_BASE_URL_PATH', '').strip('/'), '_stcore/health'), timeout=4)"]
CMD ["qdcore", "app", "--address", "0.0.0.0", "--no-browser"]
