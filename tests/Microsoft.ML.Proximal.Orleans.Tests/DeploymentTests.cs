using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;
using Microsoft.ML.Proximal.Orleans.Clients;
using Microsoft.ML.Proximal.Orleans.Messages;
using Orleans.Configuration;
using Orleans.Connections.Security;

namespace Microsoft.ML.Proximal.Orleans.Tests;

public class DeploymentTests
{
    private static readonly Setup Problem = Setup.Synthetic(LossKind.Logistic);

    [Fact]
    public void A_silo_listens_on_the_loopback_address_unless_it_is_given_another()
    {
        static IPAddress AddressOf(Action<ISiloBuilder> configure)
        {
            using IHost host = new HostBuilder().UseOrleans(configure).Build();
            return host.Services.GetRequiredService<IOptions<EndpointOptions>>().Value.AdvertisedIPAddress;
        }

        // These hosts are never started.
        var address = IPAddress.Parse("127.0.0.9");
        Assert.Equal(IPAddress.Loopback, AddressOf(silo => silo.AddShards("test", _ => null)));
        Assert.Equal(address, AddressOf(silo => OnRealMachines(silo.AddShards("test", _ => null), address, "localhost")));
        Assert.Equal(address, AddressOf(silo => OnRealMachines(silo, address, "localhost").AddShards("test", _ => null)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Kubernetes_hosting_keeps_its_own_endpoints(bool addsShardsFirst)
    {
        // These hosts are never started.
        static (IPAddress, IPEndPoint?) EndpointsOf(Action<ISiloBuilder> configure)
        {
            using IHost host = new HostBuilder().UseOrleans(configure).Build();
            EndpointOptions endpoints = host.Services.GetRequiredService<IOptions<EndpointOptions>>().Value;
            return (endpoints.AdvertisedIPAddress, endpoints.SiloListeningEndpoint);
        }

        Environment.SetEnvironmentVariable("POD_NAMESPACE", "tests");
        Environment.SetEnvironmentVariable("POD_NAME", "pod");
        Environment.SetEnvironmentVariable("POD_IP", "127.0.0.9");
        Assert.Equal(
            EndpointsOf(silo => silo.UseKubernetesHosting()),
            EndpointsOf(silo => _ = addsShardsFirst ? silo.AddShards("test", _ => null).UseKubernetesHosting() : silo.UseKubernetesHosting().AddShards("test", _ => null)));
    }

    [Fact]
    public async Task No_name_reaches_a_file_outside_the_folder()
    {
        using var scratch = new Scratch();
        string folder = Directory.CreateDirectory(scratch["shards"]).FullName;
        File.WriteAllText(scratch["secret"], "");
        File.WriteAllText(Path.Combine(folder, "part-1.csv"), "");
        File.CreateSymbolicLink(Path.Combine(folder, "link"), scratch["secret"]);
        List<string> loaded = [];
        IDataView Load(string path)
        {
            loaded.Add(path);
            return Problem.View;
        }

        await using LoopbackCluster cluster = await LoopbackCluster.Start(1, silo => silo.AddShardFolder("files", folder, Load).AddShards("any", Load));
        await cluster.Client.OpenShardsAsync("files", ["part-1.csv"]);
        await Assert.ThrowsAsync<InvalidOperationException>(() => cluster.Client.OpenShardsAsync("files", ["link"]));
        foreach (string name in new[] { "../secret", "..\\secret", scratch["secret"], "..", "*", "part-1.csv+secret", "c:secret", "part-1.csv\n", "" })
        {
            // The silo does not rely on the client's own check.
            await Assert.ThrowsAsync<ArgumentException>(() => cluster.Client.OpenShardsAsync("files", [name]));
            using ShardConnection direct = new ShardSet(cluster.Client, [new ShardName("any", name)], TimeSpan.FromMinutes(1)).Connect(default);
            await Assert.ThrowsAsync<InvalidOperationException>(() => direct.AskEach<Description>(_ => new Describe(false)));
        }

        Assert.Equal([Path.Combine(folder, "part-1.csv")], loaded);
    }

    [Fact]
    public async Task Silos_and_a_client_that_hold_one_certificate_fit_over_TLS()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using X509Certificate2 made = new CertificateRequest("CN=proximal", key, HashAlgorithmName.SHA256).CreateSelfSigned(DateTimeOffset.Now.AddDays(-1), DateTimeOffset.Now.AddDays(1));
        using X509Certificate2 certificate = X509CertificateLoader.LoadPkcs12(made.Export(X509ContentType.Pkcs12), null);

        void Secure(TlsOptions tls)
        {
            tls.LocalCertificate = certificate;
            tls.ClientCertificateMode = tls.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
            tls.RemoteCertificateValidation = (remote, _, _) => remote.RawData.SequenceEqual(certificate.RawData);
            tls.OnAuthenticateAsClient = (_, ssl) => ssl.TargetHost = "proximal";
        }

        await using LoopbackCluster cluster = await LoopbackCluster.Start(2, silo => silo.UseTls(Secure), client => client.UseTls(Secure));
        Verify.Optimal(Problem, Problem.Fit(await cluster.Open(Problem.View, Problem.View, Problem.View)));
    }

    private static ISiloBuilder OnRealMachines(ISiloBuilder silo, IPAddress ownAddress, string connectionString)
    {
        silo.Configure<ClusterOptions>(cluster => cluster.ClusterId = cluster.ServiceId = "training")
            .ConfigureEndpoints(ownAddress, siloPort: 11111, gatewayPort: 30000)
            .UseAdoNetClustering(store => (store.Invariant, store.ConnectionString) = ("Npgsql", connectionString));
        return silo;
    }
}
