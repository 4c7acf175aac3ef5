// Command rebuild generates and compiles the chips' twins into ./twins.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/tofino"
)

func main() {
	log.SetFlags(0)
	for _, chip := range []tofino.Chip{tofino.Tofino1, tofino.Tofino2} {
		for _, features := range [][]codegen.Feature{nil, {codegen.Classes}, {codegen.Classes, codegen.Telemetry}} {
			if err := rebuild(chip.TwinOf(features)); err != nil {
				log.Fatal(err)
			}
		}
	}
}

func rebuild(name string, options codegen.Options) error {
	twin, err := codegen.Compiler{}.CompileGenerated(context.Background(), options)
	if err != nil {
		return err
	}
	if twin.Warnings != "" {
		return fmt.Errorf("p4c warns of the twin %s:\n%s", name, twin.Warnings)
	}
	for ending, text := range map[string][]byte{".p4": twin.P4, ".json": twin.JSON, ".p4info.txtpb": twin.P4Info, ".compiler.txt": []byte(twin.Compiler + "\n")} {
		if err := os.WriteFile(filepath.Join("twins", name+ending), text, 0o644); err != nil {
			return err
		}
	}
	return nil
}
