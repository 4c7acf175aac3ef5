package codegen

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"text/template"

	"github.com/tinyq/tinyq/internal/host/dscp"
)

//go:embed templates
var templates embed.FS

// Generate returns one self-contained P4 file.
func Generate(options Options) ([]byte, error) {
	features, err := ordered(options.Features)
	if err != nil {
		return nil, err
	}
	p := &program{Target: cmp.Or(options.Target, V1Model), Twin: options.Twin, features: features}
	switch p.Target {
	case V1Model:
		if p.Twin {
			return nil, fmt.Errorf("only %s and %s have a twin", TNA, T2NA)
		}
		if options.Templates != nil && !p.Has(Balancing) {
			if _, err := fs.Stat(options.Templates, "balancing.p4"); err == nil { // it needs routing to read what it sets
				p.features, _ = ordered(append(features, Balancing))
				features = p.features
			}
		}
		if p.sections, err = chooseSections(features, options.Templates); err != nil {
			return nil, err
		}
		text, err := p.render("v1model")
		return resumeLineNumbers(text), err
	case TNA, T2NA:
		if options.Templates != nil {
			return nil, fmt.Errorf("templates are v1model P4, which %s cannot use: edit the generated file instead", p.Target)
		}
		for _, f := range features {
			if !slices.Contains(tofinoFeatures, f) {
				return nil, fmt.Errorf("target %s has no feature %s: it has %s", p.Target, f, join(tofinoFeatures, ", "))
			}
		}
		return p.render("tofino")
	default:
		return nil, fmt.Errorf("unknown target %q: choose from %s, %s, %s", options.Target, V1Model, TNA, T2NA)
	}
}

// FeaturesOf returns the features that a generated v1model program lists in its first line.
func FeaturesOf(p4 []byte) []Feature {
	line, _, _ := bytes.Cut(p4, []byte(".\n"))
	_, list, _ := strings.Cut(string(line), "Features: ")
	features, _ := ParseFeatures(strings.Split(list, ",")) // "none" is no feature's name
	return features
}

// program is what the templates see.
type program struct {
	Target   Target
	Twin     bool
	features []Feature
	sections map[string]section
}

func (p *program) render(folder string) ([]byte, error) {
	t, err := template.ParseFS(templates, "templates/common/*.tmpl", "templates/"+folder+"/*.tmpl")
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	if err := t.ExecuteTemplate(&text, "main.p4.tmpl", p); err != nil {
		return nil, err
	}
	return text.Bytes(), nil
}

func (p *program) Has(f Feature) bool { return slices.Contains(p.features, f) }

func (p *program) FeatureList() string { return cmp.Or(join(p.features, ", "), "none") }

func (p *program) DSCP() map[string]int {
	return map[string]int{"Unscheduled": dscp.Unscheduled, "Credit": dscp.Credit, "Ack": dscp.Ack}
}

// Part reports whether the program has a section.
func (p *program) Part(name string) bool {
	_, ok := p.sections[name]
	return ok
}

// ParsesTransport reports whether a feature reads the header that hosts put after UDP's.
func (p *program) ParsesTransport() bool { return p.Has(Trim) || p.Has(Telemetry) || p.Has(Entropy) }

func (p *program) ParsesUDP() bool { return p.ParsesTransport() || p.Part("parser.p4") }

// ByteTable describes a Tofino's table that looks up one byte of a number, and adds what it finds to a sum.
func (*program) ByteTable(name, key, sum, plus string) map[string]string {
	return map[string]string{"Name": name, "Key": key, "Sum": sum, "Plus": plus}
}

// Custom reports whether any section is the user's.
func (p *program) Custom() bool {
	for _, s := range p.sections {
		if s.custom {
			return true
		}
	}
	return false
}

// Section returns a section under its heading, or nothing if the program lacks it.
func (p *program) Section(name string) string {
	s, ok := p.sections[name]
	if !ok {
		return ""
	}
	heading := fmt.Sprintf("\n// ---- %s ----\n\n", name)
	if s.custom {
		return fmt.Sprintf("%s#line 1 %q\n%s\n%s\n", heading, name, bytes.TrimRight(s.text, "\r\n"), resumeMarker)
	}
	return heading + string(s.text)
}

// sourceName is what p4c's messages call the generated parts of a program.
const sourceName = "tinyq.p4"

// resumeMarker is a placeholder after a user's section. It becomes a #line directive once its line number is known.
const resumeMarker = "#line resume"

func resumeLineNumbers(text []byte) []byte {
	lines := bytes.Split(text, []byte("\n"))
	for i, line := range lines {
		if string(line) == resumeMarker {
			lines[i] = fmt.Appendf(nil, "#line %d %q", i+2, sourceName)
		}
	}
	return bytes.Join(lines, []byte("\n"))
}
