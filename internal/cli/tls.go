package cli

import (
	"crypto/tls"
	"crypto/x509"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/internal/base/textfile"
)

// tlsFlags secure P4Runtime. Any of them turns TLS on.
type tlsFlags struct {
	on                  bool
	ca, cert, key, name string
}

func (f *tlsFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.on, "tls", false, "use TLS for P4Runtime, and trust this machine's certificate authorities")
	flags.StringVar(&f.ca, "tls-ca", "", "use TLS, and trust the certificate authorities in this PEM `file`")
	flags.StringVar(&f.cert, "tls-cert", "", "PEM `file` of the certificate to show to the switches")
	flags.StringVar(&f.key, "tls-key", "", "PEM `file` of that certificate's private key")
	flags.StringVar(&f.name, "tls-server-name", "", "the `name` in the switches' certificates (default: each one's address)")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
}

// config returns nil if TLS is off.
func (f *tlsFlags) config() (*tls.Config, error) {
	if *f == (tlsFlags{}) {
		return nil, nil
	}
	config := &tls.Config{ServerName: f.name}
	if f.ca != "" {
		text, err := textfile.Read(f.ca)
		if err != nil {
			return nil, badInputf("--tls-ca: %v", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM([]byte(text)) {
			return nil, badInputf("--tls-ca: %s holds no certificate in PEM form", f.ca)
		}
	}
	if f.cert != "" {
		pair, err := tls.LoadX509KeyPair(f.cert, f.key)
		if err != nil {
			return nil, badInputf("--tls-cert %s with --tls-key %s: %v", f.cert, f.key, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
