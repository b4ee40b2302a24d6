name: figure-2b
title: 'Figure 2b: Apache over HTTPS'
measured: figures.csv
baseline: prefork
protocol: https
clients: 128
generators: 1
document: 45 B
sessionLength: [1, 4, 16, 64, 256, 1024, 4096, inf]
sharedWarmup: true
series:
  threads: { server: apache-threads }
  prefork: { server: apache-prefork }
  fork: { server: apache-fork }
  lwc: { server: apache-lwc }
