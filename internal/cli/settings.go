package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/runner/program"
)

// settingNames are the flags that may also come from the environment, as TINYQ_NAME, or from the settings file.
var settingNames = []string{"p4c", "bf-p4c", "bmv2", "backend", "switch", "runs-dir"}

func addSettingFlags(flags *pflag.FlagSet) {
	flags.String("config", "", "settings `file` (default: tinyq/config.yaml in your configuration folder)")
	flags.String("p4c", "", "`path` of p4c-bm2-ss (default: on the PATH)")
	flags.String("bf-p4c", "", "`path` of the Tofino compiler (default: bf-p4c or p4c on the PATH)")
	flags.String("bmv2", "", "`path` of simple_switch_grpc (default: on the PATH)")
}

func (a *app) loadSettings(cmd *cobra.Command) error {
	v := a.settings
	v.SetEnvPrefix("tinyq")
	v.SetEnvKeyReplacer(strings.NewReplacer("-", "_"))
	v.AutomaticEnv()
	v.SetDefault("runs-dir", "runs")
	if err := v.BindPFlags(cmd.Flags()); err != nil {
		return err
	}
	file := v.GetString("config")
	if file == "" {
		dir, err := os.UserConfigDir()
		file = filepath.Join(dir, "tinyq", "config.yaml")
		if _, statErr := os.Stat(file); err != nil || statErr != nil {
			return nil
		}
	}
	v.SetConfigFile(file)
	if err := v.ReadInConfig(); err != nil {
		return fmt.Errorf("settings file %s: %w", file, err)
	}
	for _, key := range v.AllKeys() {
		if v.InConfig(key) && !slices.Contains(settingNames, key) {
			return fmt.Errorf("settings file %s: unknown key %q; choose from %s", file, key, strings.Join(settingNames, ", "))
		}
	}
	return nil
}

func (a *app) compiler() *program.Compiler {
	return &program.Compiler{Compiler: codegen.Compiler{Path: a.settings.GetString("p4c")}}
}
