package cli

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
)

// selfSigned writes NAME.pem and NAME.key, and returns them with a pool that trusts them.
func selfSigned(t *testing.T, name string) (tls.Certificate, *x509.CertPool) {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{DNSNames: []string{name}, NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	text, pool := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), x509.NewCertPool()
	pool.AppendCertsFromPEM(text)
	putFile(t, name+".pem", string(text))
	putFile(t, name+".key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}, pool
}

func TestLoadOverTLS(t *testing.T) {
	inScratch(t)
	own, _ := selfSigned(t, "switch")
	_, clients := selfSigned(t, "me")
	serveSwitch(t, "one", 0, grpc.Creds(credentials.NewTLS(&tls.Config{
		Certificates: []tls.Certificate{own}, ClientCAs: clients, ClientAuth: tls.RequireAndVerifyClientCert,
	})))
	const load, me = "load quick.yaml --slowdown 400 --device s1=unix:one ", " --tls-cert me.pem --tls-key me.key"
	expect(t, exitDone, load+"--tls-ca switch.pem --tls-server-name switch"+me)
	expectError(t, exitFailed, load, "may want TLS")
	expectError(t, exitFailed, load+"--tls-ca switch.pem --tls-server-name switch", "certificate")
	expectError(t, exitFailed, load+"--tls-ca me.pem --tls-server-name switch"+me, "unknown authority")
	expectError(t, exitFailed, load+"--tls-ca switch.pem --tls-server-name other"+me, "not other")
	expectError(t, exitBadInput, load+"--tls-ca quick.yaml", "no certificate in PEM form")
	expectError(t, exitBadInput, load+"--tls-cert me.pem --tls-key switch.key", "does not match")
}
