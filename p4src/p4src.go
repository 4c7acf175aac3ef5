// Package p4src embeds the stock v1model programs and their compiled forms,
// so that nobody needs p4c until they change the P4.
package p4src

import (
	"embed"
	"encoding/json"
	"slices"
)

//go:generate go run ./internal/rebuild
//go:generate go generate ../hosts/transports/rcp

//go:embed stock
var stock embed.FS

// Program is a v1model program and what p4c made of it.
type Program struct {
	Name     string
	P4       []byte
	JSON     []byte // for BMv2 and the built-in switch
	P4Info   []byte // in protobuf's text format
	Compiler string // its name and version
	Warnings string // as the compiler printed them
}

// record describes a stock program in stock/index.json, which lists the smallest first.
type record struct {
	Name     string   `json:"name"`
	Features []string `json:"features"`
	Compiler string   `json:"compiler"`
}

// Stock returns the smallest embedded program that has all of the features.
// It has "classes" only if that is among them, since such a program has other tables.
func Stock(features []string) (Program, bool) {
	var index []record
	if err := json.Unmarshal(embedded("index.json"), &index); err != nil {
		panic(err)
	}
	for _, r := range index {
		lacks := func(f string) bool { return !slices.Contains(r.Features, f) }
		if !slices.ContainsFunc(features, lacks) && lacks("classes") != slices.Contains(features, "classes") {
			return Program{
				Name:     r.Name,
				P4:       embedded(r.Name + ".p4"),
				JSON:     embedded(r.Name + ".json"),
				P4Info:   embedded(r.Name + ".p4info.txtpb"),
				Compiler: r.Compiler,
			}, true
		}
	}
	return Program{}, false
}

func embedded(name string) []byte {
	text, err := stock.ReadFile("stock/" + name)
	if err != nil {
		panic(err) // the tests read every file
	}
	return text
}
