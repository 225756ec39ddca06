# Build from the project's root: docker build -f infra/Dockerfile .
FROM python:3.12-slim AS build
RUN pip install --no-cache-dir uv
ENV UV_PROJECT_ENVIRONMENT=/opt/gridledger UV_COMPILE_BYTECODE=1 UV_LINK_MODE=copy UV_PYTHON_DOWNLOADS=never
WORKDIR /source
COPY pyproject.toml uv.lock README.md ./
RUN uv sync --frozen --no-dev --no-install-project
COPY events events
COPY infra infra
COPY services services
RUN uv sync --frozen --no-dev --no-editable

FROM python:3.12-slim
RUN useradd --uid 10001 --user-group --create-home gridledger
COPY --from=build /opt/gridledger /opt/gridledger
ENV PATH=/opt/gridledger/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /home/gridledger
EXPOSE 8080
ENTRYPOINT ["gridledger"]
CMD ["serve"]
