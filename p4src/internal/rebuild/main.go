// Command rebuild generates and compiles the stock programs into ./stock.
package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/tinyq/tinyq/codegen"
)

type record struct {
	Name     string            `json:"name"`
	Features []codegen.Feature `json:"features"`
	Compiler string            `json:"compiler"`
	P4SHA256 string            `json:"p4_sha256"`
}

// Smallest first, because p4src.Stock takes the first that will do.
var index = []record{
	{Name: "red", Features: []codegen.Feature{codegen.Red}},
	{Name: "credit", Features: []codegen.Feature{codegen.Credit}},
	{Name: "credit-selective-drop", Features: []codegen.Feature{codegen.Credit, codegen.SelectiveDrop}},
	{Name: "red-phantom", Features: []codegen.Feature{codegen.Red, codegen.Phantom}},
	{Name: "red-balancing", Features: []codegen.Feature{codegen.Red, codegen.Balancing}},
	{Name: "ingress-only", Features: []codegen.Feature{codegen.Red, codegen.SelectiveDrop, codegen.Credit, codegen.Phantom, codegen.Balancing}},
	{Name: "red-shared-buffer", Features: []codegen.Feature{codegen.Red, codegen.SharedBuffer}},
	{Name: "all", Features: []codegen.Feature{
		codegen.Red, codegen.SelectiveDrop, codegen.Credit, codegen.Phantom, codegen.SharedBuffer,
	}},
	{Name: "all-balancing", Features: []codegen.Feature{
		codegen.Red, codegen.SelectiveDrop, codegen.Credit, codegen.Phantom, codegen.SharedBuffer, codegen.Balancing,
	}},
	{Name: "classes", Features: []codegen.Feature{codegen.Red, codegen.SelectiveDrop, codegen.Classes}},
	{Name: "classes-departure-marking", Features: []codegen.Feature{codegen.Classes, codegen.DepartureMarking}},
	{Name: "classes-telemetry", Features: []codegen.Feature{codegen.Classes, codegen.Telemetry}},
	{Name: "classes-rdma", Features: []codegen.Feature{codegen.Classes, codegen.SharedBuffer, codegen.DepartureMarking, codegen.Telemetry}},
	{Name: "classes-trim", Features: []codegen.Feature{codegen.Classes, codegen.DepartureMarking, codegen.Trim, codegen.Entropy}},
	{Name: "classes-ingress", Features: []codegen.Feature{
		codegen.Red, codegen.SelectiveDrop, codegen.Credit, codegen.Phantom, codegen.SharedBuffer, codegen.Balancing, codegen.Classes,
	}},
	{Name: "classes-all", Features: codegen.Features()},
}

func main() {
	log.SetFlags(0)
	if err := rebuild(); err != nil {
		log.Fatal(err)
	}
}

// rebuild writes nothing until every program has compiled.
func rebuild() error {
	files := map[string][]byte{}
	for i := range index {
		r := &index[i]
		program, err := codegen.Compiler{}.CompileGenerated(context.Background(), codegen.Options{Features: r.Features})
		if err != nil {
			return fmt.Errorf("%s: %w", r.Name, err)
		}
		if program.Warnings != "" {
			return fmt.Errorf("%s: p4c warns:\n%s", r.Name, program.Warnings)
		}
		r.Compiler = program.Compiler
		r.P4SHA256 = fmt.Sprintf("%x", sha256.Sum256(program.P4))
		files[r.Name+".p4"] = program.P4
		files[r.Name+".json"] = program.JSON
		files[r.Name+".p4info.txtpb"] = program.P4Info
	}
	text, err := json.MarshalIndent(index, "", "  ")
	if err != nil {
		return err
	}
	files["index.json"] = append(text, '\n')
	for name, content := range files {
		if err := os.WriteFile(filepath.Join("stock", name), content, 0o644); err != nil {
			return err
		}
	}
	return nil
}
