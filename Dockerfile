# The image is a global install of the packed tarball, which is a route that the tests take too.
FROM node:22-bookworm-slim AS build
WORKDIR /source
COPY package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN mkdir /package && npm pack --pack-destination /package

FROM node:22-bookworm-slim
COPY --from=build /package /package
RUN npm install --global --no-audit --no-fund /package/lwclab-*.tgz \
  && npm cache clean --force \
  && install --directory --owner node --group node /home/node/results
USER node
WORKDIR /home/node
ENTRYPOINT ["lwclab"]
CMD ["--help"]
