package results

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"go.yaml.in/yaml/v3"
)

// Settings are the parts of a run's resolved scenario that say whether two runs are alike.
type Settings struct {
	Topology  map[string]any    `yaml:"topology"`
	Transport TransportSettings `yaml:"transport"`
	Classes   []struct {
		Name      string            `yaml:"name"`
		Transport TransportSettings `yaml:"transport"`
	} `yaml:"classes"`
	Traffic []struct {
		Kind      string            `yaml:"kind"`
		Label     string            `yaml:"label"`
		Transport TransportSettings `yaml:"transport"`
	} `yaml:"traffic"`
}

// TransportSettings are the keys of a transport that Settings needs.
type TransportSettings struct {
	Name      string `yaml:"name"`
	Handshake bool   `yaml:"handshake"`
}

// Transports lists the scenario's own transport, its classes' and its guests'.
func (s *Settings) Transports() []TransportSettings {
	all := []TransportSettings{s.Transport}
	for _, class := range s.Classes {
		all = append(all, class.Transport)
	}
	for _, pattern := range s.Traffic {
		all = append(all, pattern.Transport)
	}
	return all
}

// Settings reads scenario.yaml. They are empty if the folder has none.
func (r *Run) Settings() (*Settings, error) {
	s := &Settings{}
	text, err := os.ReadFile(r.path(ScenarioFile))
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	} else if err != nil {
		return nil, err
	}
	if err := yaml.Unmarshal(text, s); err != nil {
		return nil, fmt.Errorf("%s: %w", r.path(ScenarioFile), err)
	}
	return s, nil
}
