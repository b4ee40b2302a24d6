title: A context for eight sessions
sessionLength: [1, 4, 16, 64]
series:
  no isolation: { server: apache-prefork }
  a context for each session: { server: apache-lwc }
  a context for eight: { server: ./reuse-context.ts }
