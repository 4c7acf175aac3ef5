package scenario

import (
	"path/filepath"
	"strings"

	"github.com/tinyq/tinyq/internal/base/textfile"
	"github.com/tinyq/tinyq/internal/scenario/keys"
	"github.com/tinyq/tinyq/internal/scenario/sizes"
)

// MaxFileBytes bounds a scenario file. Longer lists of flows or links belong in files of their own.
const MaxFileBytes = 8_000_000

// Load reads a scenario file, and applies KEY=VALUE overrides in order.
func Load(path string, overrides ...string) (*Scenario, error) {
	text, err := textfile.ReadLimit(path, MaxFileBytes)
	if err != nil {
		return nil, err
	}
	return Parse(path, text, overrides...)
}

// Parse is Load for text already read. Files that it names are found beside path.
func Parse(path, text string, overrides ...string) (*Scenario, error) {
	document, err := keys.Parse(path, text)
	if err != nil {
		return nil, err
	}
	document.Shorthand("name", "transport", "classes.transport", "traffic.transport")
	for _, override := range overrides {
		if err := document.Set(override); err != nil {
			return nil, err
		}
	}
	s := Defaults()
	s.document = document
	err = document.Decode(s)
	if s.Version > Version { // this comes before err, since a newer file is bound to have unknown keys
		return nil, s.Errorf("version", "this tinyq reads scenarios up to version %d; upgrade it", Version)
	}
	if err != nil {
		return nil, err
	}
	if s.Name == "" {
		s.Name = strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	}
	if s.Duration > 0 && s.Warmup >= s.Duration {
		return nil, s.Errorf("warmup", "%v leaves nothing of the duration (%v) to measure; shorten it", s.Warmup, s.Duration)
	}
	if len(s.Traffic) == 0 {
		return nil, s.Errorf("traffic", "the list is empty; add a pattern such as {kind: long}")
	}
	for key, file := range s.Files() {
		// A path given on the command line is relative to where it was typed.
		if !filepath.IsAbs(*file) && !document.Overridden(key) {
			*file = filepath.Join(filepath.Dir(path), *file)
		}
	}
	return s, nil
}

// Errorf returns an error that points at a dotted key, such as "traffic.0.size".
func (s *Scenario) Errorf(key, format string, args ...any) error {
	return s.document.Errorf(key, format, args...)
}

// Given reports whether the user wrote a dotted key.
func (s *Scenario) Given(key string) bool { return s.document.Given(key) }

// LastSet returns the full path of the last override's key, such as traffic.0.load for traffic.load, if it took a single value.
func (s *Scenario) LastSet() string { return s.document.LastSet() }

// Warnings lists what was ignored in reading.
func (s *Scenario) Warnings() []string { return s.document.Warnings }

// Warn adds to the Warnings.
func (s *Scenario) Warn(warnings ...string) {
	s.document.Warnings = append(s.document.Warnings, warnings...)
}

// YAML writes every key that applies, defaults and derived values included.
func (s *Scenario) YAML() ([]byte, error) { return keys.Encode(s) }

// Saved is YAML for a file that must open again. It refuses a scenario that would be past
// the limits on a file once its defaults and aliases are written out.
func (s *Scenario) Saved() ([]byte, error) {
	text, err := s.YAML()
	if err != nil {
		return nil, err
	}
	fits := len(text) <= MaxFileBytes
	if fits && len(text) > keys.MaxValues { // a shorter text cannot hold too many
		_, err := keys.Parse("", string(text))
		fits = err == nil
	}
	if !fits {
		return nil, s.Errorf("", "with its defaults written out, the scenario is past the limit of %d MB or of %d keys and values, "+
			"so its saved copy would not open; move long lists into files of their own, as with traffic of kind file", MaxFileBytes/1_000_000, keys.MaxValues)
	}
	return text, nil
}

func isBuiltinSizes(name string) bool {
	_, ok := sizes.Builtin(strings.ToLower(name))
	return ok
}
