// Rebuild compiles the test programs in the folder above. From internal/device/pipeline: go run ./testdata/rebuild
package main

import (
	"context"
	"errors"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/tinyq/tinyq/codegen"
)

func main() {
	sources, _ := filepath.Glob("testdata/*.p4")
	for _, source := range sources {
		program, err := codegen.Compiler{}.Compile(context.Background(), source)
		if err == nil {
			stem := strings.TrimSuffix(source, ".p4")
			err = errors.Join(os.WriteFile(stem+".json", program.JSON, 0o644), os.WriteFile(stem+".p4info.txtpb", program.P4Info, 0o644))
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}
