using System.Reflection;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>
/// Has a spare core compile the solver's hot methods while the first fit of a process is still reading its data. Compiling
/// them takes about as long as a whole fit of ten million values.
/// </summary>
internal static class Precompiler
{
    private const BindingFlags Declared = BindingFlags.DeclaredOnly | BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;

    private static int _started;

    public static void StartOnce()
    {
        if (RuntimeFeature.IsDynamicCodeCompiled && Interlocked.Exchange(ref _started, 1) == 0)
        {
            ThreadPool.QueueUserWorkItem(_ => Compile());
        }
    }

    private static void Compile()
    {
        foreach (Type type in typeof(Precompiler).Assembly.GetTypes())
        {
            if (type is { ContainsGenericParameters: false, Namespace: "Microsoft.ML.Proximal.Fitting" or "Microsoft.ML.Proximal.Constraints" or "Microsoft.ML.Proximal.Solvers" })
            {
                foreach (MemberInfo member in type.GetMembers(Declared))
                {
                    if (member is MethodBase method && method.MethodImplementationFlags.HasFlag(MethodImplAttributes.AggressiveOptimization))
                    {
                        RuntimeHelpers.PrepareMethod(method.MethodHandle);
                    }
                }
            }
        }
    }
}
