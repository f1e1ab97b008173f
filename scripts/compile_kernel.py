"""Has the first Vulkan driver compile PROGRAM.KERNEL.spv, for scripts/registers.

wgpu cannot do this: it needs semaphores, which RADV lacks when it has no card.
"""

import sys
from pathlib import Path

import vulkan as vk

MOST_BINDINGS = 16


def compile_kernel(file: Path) -> None:
    application = vk.VkApplicationInfo(apiVersion=vk.VK_MAKE_VERSION(1, 1, 0))
    instance = vk.vkCreateInstance(vk.VkInstanceCreateInfo(pApplicationInfo=application), None)
    device = vk.vkCreateDevice(
        vk.vkEnumeratePhysicalDevices(instance)[0],
        vk.VkDeviceCreateInfo(
            pQueueCreateInfos=[vk.VkDeviceQueueCreateInfo(pQueuePriorities=[1.0])],
            pEnabledFeatures=[vk.VkPhysicalDeviceFeatures(robustBufferAccess=True)],
        ),
        None,
    )
    stage = vk.VK_SHADER_STAGE_COMPUTE_BIT
    bindings = [
        vk.VkDescriptorSetLayoutBinding(
            binding=binding,
            descriptorType=vk.VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
            descriptorCount=1,
            stageFlags=stage,
        )
        for binding in range(MOST_BINDINGS)
    ]
    buffers = vk.vkCreateDescriptorSetLayout(
        device, vk.VkDescriptorSetLayoutCreateInfo(pBindings=bindings), None
    )
    layout = vk.vkCreatePipelineLayout(
        device, vk.VkPipelineLayoutCreateInfo(pSetLayouts=[buffers]), None
    )
    code = file.read_bytes()
    module = vk.vkCreateShaderModule(
        device, vk.VkShaderModuleCreateInfo(codeSize=len(code), pCode=code), None
    )
    kernel = vk.VkPipelineShaderStageCreateInfo(
        stage=stage, module=module, pName=file.stem.rpartition(".")[2]
    )
    pipeline = vk.VkComputePipelineCreateInfo(stage=kernel, layout=layout)
    vk.vkCreateComputePipelines(device, vk.VK_NULL_HANDLE, 1, [pipeline], None)


if __name__ == "__main__":
    compile_kernel(Path(sys.argv[1]))
