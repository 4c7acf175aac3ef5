version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, misspell, revive, unconvert]
  exclusions:
    presets: [std-error-handling]
  settings:
    misspell:
      ignore-rules: [ect] # ECN-capable transport
    depguard:
      rules:
        executor-stands-alone:
          files: ["**/internal/device/pipeline/**", "!$test"]
          allow: [$gostd, github.com/tinyq/tinyq/internal/device/pipeline]
        transports-do-no-io:
          files: ["**/hosts/*.go", "**/hosts/transports/**", "!$test"]
          deny:
            - {pkg: github.com/tinyq/tinyq/hosts/udp, desc: transports import no driver}
            - {pkg: github.com/tinyq/tinyq/internal/sim, desc: transports import no driver}
            - {pkg: os, desc: transports do no I/O}
            - {pkg: time, desc: the driver passes the time in}
        rcp-uses-public-doors:
          files: ["**/hosts/transports/rcp/**", "!$test"]
          deny:
            - {pkg: github.com/tinyq/tinyq/internal, desc: RCP shows what another module can do}
        reports-read-only-results:
          files: ["**/internal/results/report/**", "!$test"]
          allow:
            - $gostd
            - gonum.org/v1
            - github.com/tinyq/tinyq/internal/results/report
            - github.com/tinyq/tinyq/internal/results
            - github.com/tinyq/tinyq/units
formatters:
  enable: [gofmt, goimports]
