// Gen translates the stock programs to Go, and writes the file that its argument names.
package main

import (
	"fmt"
	"go/format"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: go generate ./internal/device/pipeline")
	}
	source, err := translate("../../../p4src/stock")
	if err == nil {
		err = os.WriteFile(os.Args[1], source, 0o644)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func translate(dir string) ([]byte, error) {
	sources, _ := filepath.Glob(filepath.Join(dir, "*.p4"))
	if len(sources) == 0 {
		return nil, fmt.Errorf("%s holds no P4 programs", dir)
	}
	programs := map[string]*pipeline.Program{}
	for _, source := range sources {
		stem := strings.TrimSuffix(source, ".p4")
		json, err := os.ReadFile(stem + ".json")
		if err != nil {
			return nil, err
		}
		if programs[filepath.Base(stem)], err = pipeline.Load(json); err != nil {
			return nil, fmt.Errorf("%s.json: %w", stem, err)
		}
	}
	return format.Source(pipeline.GoSource(programs))
}
