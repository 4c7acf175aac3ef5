// Command rebuild generates and compiles the chips' twins into ./twins.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/tinyq/tinyq/codegen"
)

func main() {
	log.SetFlags(0)
	for _, target := range []codegen.Target{codegen.TNA, codegen.T2NA} {
		if err := rebuild(target); err != nil {
			log.Fatal(err)
		}
	}
}

func rebuild(target codegen.Target) error {
	features := []codegen.Feature{codegen.Red, codegen.SelectiveDrop, codegen.Credit, codegen.Phantom}
	twin, err := codegen.Compiler{}.CompileGenerated(context.Background(), codegen.Options{Target: target, Features: features, Twin: true})
	if err != nil {
		return err
	}
	if twin.Warnings != "" {
		return fmt.Errorf("p4c warns of the twin for %s:\n%s", target, twin.Warnings)
	}
	for ending, text := range map[string][]byte{".p4": twin.P4, ".json": twin.JSON, ".p4info.txtpb": twin.P4Info, ".compiler.txt": []byte(twin.Compiler + "\n")} {
		if err := os.WriteFile(filepath.Join("twins", string(target)+ending), text, 0o644); err != nil {
			return err
		}
	}
	return nil
}
